package dev.sliced.slice.run;

import dev.sliced.catalog.Task;
import dev.sliced.definition.Policy;
import dev.sliced.slice.Move;
import dev.sliced.slice.Span;
import dev.sliced.slice.State;
import dev.sliced.slice.Substate;
import dev.sliced.window.DateTimes;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Decides whether a slice whose run has failed gets another attempt, and when. Pure. */
final class RetryDecision {
    private RetryDecision() {}

    /** {@code producer} is null if no activity produces the slice any more, and then there is no retry. */
    static Move afterFailure(Span slice, int attempt, RunProgress end, @Nullable Task producer, Instant now) {
        return Optional.ofNullable(producer)
                .map(Task::policy)
                .filter(policy ->
                        end.status() != RunStatus.OUTCOME_UNKNOWN || retriesUnknownOutcome(policy, end.stop()))
                .flatMap(policy -> policy.pauseAfter(attempt + 1))
                .map(pause ->
                        pause.isZero() ? Move.queue(slice) : Move.queueAt(slice, DateTimes.clamp(now.plus(pause))))
                .map(retry -> retry.withAttempt(attempt + 1))
                .orElseGet(() -> Move.to(slice, State.FAILED)
                        .withSubstate(substateOf(end.status()))
                        .withAttempt(attempt))
                .withReason(end.errorMessage());
    }

    /**
     * After an unknown outcome the job may still be running. So it is retried only if the policy allows that, and never
     * after a user's cancel or rerun.
     */
    private static boolean retriesUnknownOutcome(Policy policy, @Nullable StopReason stop) {
        return policy.onUnknownOutcome() == Policy.OnUnknownOutcome.RETRY
                && stop != StopReason.CANCEL
                && stop != StopReason.RERUN;
    }

    private static @Nullable Substate substateOf(RunStatus status) {
        return switch (status) {
            case OUTCOME_UNKNOWN -> Substate.OUTCOME_UNKNOWN;
            case TIMED_OUT -> Substate.TIMED_OUT;
            default -> null;
        };
    }
}
