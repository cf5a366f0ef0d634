package dev.sliced.slice.run;

import dev.sliced.catalog.Task;
import dev.sliced.definition.Dataset;
import dev.sliced.slice.Gate;
import dev.sliced.slice.Move;
import dev.sliced.slice.Span;
import dev.sliced.slice.State;
import dev.sliced.slice.Substate;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Decides what a slice becomes when its run ends. Pure. */
final class SliceAfterRun {
    private static final Map<StopReason, State> SET_BY_USER = Map.of(
            StopReason.MARK_READY,
            State.READY,
            StopReason.MARK_SKIPPED,
            State.SKIPPED,
            StopReason.MARK_FAILED,
            State.FAILED);

    private SliceAfterRun() {}

    /**
     * Empty if the slice's row is to be deleted, because it would be queued again but no activity produces it any more.
     */
    static Optional<Move> decide(Span slice, Dataset dataset, RunRow ended, @Nullable Task producer, Instant now) {
        Move move = byOutcome(slice, dataset, ended, producer, now);
        if (producer != null || move.gate() != Gate.QUEUE) {
            return Optional.of(move);
        }
        return dataset.external()
                ? Optional.of(Move.awaitExternal(slice, dataset, dataset.availability()))
                : Optional.empty();
    }

    private static Move byOutcome(Span slice, Dataset dataset, RunRow ended, @Nullable Task producer, Instant now) {
        int attempt = ended.run().attempt();
        RunStatus status = ended.progress().status();
        StopReason stop = ended.progress().stop();
        if (stop == StopReason.RERUN && status != RunStatus.OUTCOME_UNKNOWN) {
            return Move.queue(slice);
        }
        State setByUser = stop == null ? null : SET_BY_USER.get(stop);
        if (setByUser != null) {
            return Move.to(slice, setByUser).withAttempt(attempt).withReason(Move.SET_BY_USER);
        }
        if (status == RunStatus.SUCCEEDED) {
            // A job that succeeded just before a cancel reached it has still succeeded.
            return (dataset.isCheckedAfterRuns() ? Move.firstCheckAt(slice, now) : Move.to(slice, State.READY))
                    .withAttempt(attempt);
        }
        if (status != RunStatus.OUTCOME_UNKNOWN) {
            if (stop == StopReason.CANCEL) {
                return Move.to(slice, State.FAILED)
                        .withSubstate(Substate.CANCELED)
                        .withAttempt(attempt)
                        .withReason(StopReason.CANCEL.message());
            }
            if (stop == StopReason.PIPELINE_DELETED
                    || stop == StopReason.FOR_ANOTHER_OUTPUT
                    || status == RunStatus.ABANDONED) {
                // The job is not at fault, so the attempt does not count.
                return Move.queue(slice).withAttempt(attempt);
            }
        }
        return RetryDecision.afterFailure(slice, attempt, ended.progress(), producer, now);
    }
}
