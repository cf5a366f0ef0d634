package dev.sliced.runner;

import dev.sliced.slice.run.Outage;
import dev.sliced.slice.run.RunError;
import org.jspecify.annotations.Nullable;

/** What became of the one try to start a job. */
public sealed interface StartResult {
    record Started(RunnerState state) implements StartResult {}

    /** The host will not run this job, now or later. The attempt has failed. */
    record Refused(RunError error, String log) implements StartResult {}

    /** Nothing was started, for certain, and the job is not to blame. The window goes back into the queue. */
    record NotSent(@Nullable Outage outage) implements StartResult {
        public static final NotSent WITHDRAWN = new NotSent(/* outage= */ null);
    }

    /** The job may or may not have started. {@link Runner#observe} must find out. */
    record Unknown(RunnerState state, String note, @Nullable Outage outage) implements StartResult {}
}
