package dev.sliced.engine.track;

import dev.sliced.runner.CleanUpResult;
import dev.sliced.runner.LateLog;
import dev.sliced.runner.Observation;
import dev.sliced.runner.StartContext;
import dev.sliced.runner.StartResult;
import dev.sliced.runner.StopResult;
import dev.sliced.runner.StrayResult;
import dev.sliced.slice.run.StopReason;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** Something that has happened to a tracked run. Most events are the result of a {@link RunEffect}. */
sealed interface RunEvent {
    record ClaimCommitted(StartContext context) implements RunEvent {}

    /** The claim may or may not have been committed. Either way, nothing was sent. */
    record ClaimFailed() implements RunEvent {}

    record LeaseLost() implements RunEvent {}

    /** This replica has taken the run over from another. */
    record TakenOver() implements RunEvent {}

    record StopRequested(StopReason reason) implements RunEvent {}

    /** The job is at fault, and nothing was sent. */
    record PreparationFailed(String message) implements RunEvent {}

    record StartReturned(StartResult result) implements RunEvent {}

    record PollDue(long number) implements RunEvent {}

    /** {@code stop} is what the runner was told for this poll. */
    record Observed(Observation observation, @Nullable StopReason stop) implements RunEvent {}

    record StopSent(StopResult result) implements RunEvent {}

    /** Observing or stopping the job, or reading its late log, threw an exception. */
    record CallFailed() implements RunEvent {}

    record LogCopied(String log, String uri) implements RunEvent {}

    record LogNotCopied(String log, String cause) implements RunEvent {}

    record LateLogRead(LateLog result) implements RunEvent {}

    record CleanUpReturned(CleanUpResult result) implements RunEvent {}

    record StrayChecked(StrayResult result, Instant watchUntil) implements RunEvent {}

    record Committed(RunReport.Kind report) implements RunEvent {}

    /** The report was not written, because the run has passed to another replica, or was ended by force. */
    record Fenced(RunReport.Kind report) implements RunEvent {}
}
