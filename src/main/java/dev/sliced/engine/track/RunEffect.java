package dev.sliced.engine.track;

import dev.sliced.runner.Observation;
import dev.sliced.runner.StartContext;
import dev.sliced.slice.run.StopReason;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** Something that {@link RunLifecycle} wants done, and {@link RunSupervisor} does. */
sealed interface RunEffect {
    record Start(StartContext context) implements RunEffect {}

    record SchedulePoll(Instant time, long number) implements RunEffect {}

    /**
     * A host can take minutes to stop a job, so such a poll waits under the limit for stops, and holds up no other
     * poll.
     */
    record QueueStopPoll(long number) implements RunEffect {}

    record Observe(@Nullable StopReason stop) implements RunEffect {}

    record MakeSlowCall(
            Observation.NeedsSlowCall call, @Nullable StopReason stop) implements RunEffect {}

    record Stop() implements RunEffect {}

    /** Copy the log to the job's store, as {@code getDebugInfo} asks. */
    record CopyLog(String log) implements RunEffect {}

    record Write(RunReport report) implements RunEffect {}

    /** Count the outcome in the metrics, and log it. */
    record AnnounceEnd() implements RunEffect {}

    record ReadLateLog(Instant time) implements RunEffect {}

    record CleanUp(Instant time) implements RunEffect {}

    record CheckStray(Instant time, Instant watchUntil) implements RunEffect {}

    /** Stop tracking the run on this replica. */
    record Forget() implements RunEffect {}
}
