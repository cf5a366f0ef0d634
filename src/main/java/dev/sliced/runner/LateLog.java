package dev.sliced.runner;

import dev.sliced.slice.run.RunError;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** What a runner found when it asked again for a part of the log that was missing when the job ended. */
public sealed interface LateLog {
    record NotYet(Instant askAgainAt) implements LateLog {}

    /**
     * The part has come, or never will. {@code log} replaces the stored log, and {@code error}, if it is set, the run's
     * error. {@code state} must not await a log any more.
     */
    record Settled(RunnerState state, String log, @Nullable RunError error) implements LateLog {}
}
