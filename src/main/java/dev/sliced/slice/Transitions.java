package dev.sliced.slice;

import dev.sliced.catalog.Task;
import dev.sliced.definition.Dataset;
import dev.sliced.definition.Policy;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Decides what a slice becomes when its run or its check ends. Pure. */
final class Transitions {
    static final String SET_BY_USER = "set by a user";

    static final String NO_VALID_VALUE = "The definition gives no valid value for this window: ";
    private static final Duration LONGEST_PAUSE = Duration.ofMinutes(10);

    private Transitions() {}

    /** Empty if the slice would wait, but is not external and nothing produces it any more: its row is then dropped. */
    static Optional<Move> afterRun(
            Span span, Dataset dataset, int attempt, Progress end, @Nullable Task producer, Instant now) {
        Stop stop = end.stop();
        Move move;
        if (stop == Stop.RERUN && end.status() != RunStatus.OUTCOME_UNKNOWN) {
            move = Move.queue(span);
        } else if (stop == Stop.MARK_READY || stop == Stop.MARK_SKIPPED || stop == Stop.MARK_FAILED) {
            move = Move.end(
                    span,
                    stop == Stop.MARK_READY ? State.READY : stop == Stop.MARK_SKIPPED ? State.SKIPPED : State.FAILED,
                    null,
                    attempt,
                    SET_BY_USER);
        } else if (end.status() == RunStatus.SUCCEEDED) {
            // Even if a cancel was on its way: the job won the race, and the slice says so.
            move = dataset.validation().demanded()
                    ? Move.check(span, now, attempt, 0, null)
                    : Move.end(span, State.READY, null, attempt, null);
        } else if (end.status() == RunStatus.OUTCOME_UNKNOWN) {
            boolean retry = stop != Stop.CANCEL
                    && stop != Stop.RERUN
                    && producer != null
                    && producer.policy().onUnknownOutcome() == Policy.OnUnknownOutcome.RETRY;
            move = failure(span, attempt, Substate.OUTCOME_UNKNOWN, end, retry ? producer : null, now);
        } else if (stop == Stop.CANCEL) {
            move = Move.end(span, State.FAILED, Substate.CANCELED, attempt, Stop.CANCEL.message());
        } else if (stop == Stop.PIPELINE_DELETED
                || stop == Stop.FOR_ANOTHER_OUTPUT
                || end.status() == RunStatus.ABANDONED) {
            move = new Move(span, State.WAITING, null, Gate.QUEUE, null, attempt, 0, null);
        } else {
            move = failure(
                    span, attempt, end.status() == RunStatus.TIMED_OUT ? Substate.TIMED_OUT : null, end, producer, now);
        }
        if (producer != null || move.gate() != Gate.QUEUE) {
            return Optional.of(move);
        }
        return Optional.of(span)
                .filter(slice -> dataset.external())
                .map(slice -> Move.awaitExternal(slice, dataset, dataset.availability()));
    }

    private static Move failure(
            Span span, int attempt, @Nullable Substate substate, Progress end, @Nullable Task retrying, Instant now) {
        return Optional.ofNullable(retrying)
                .flatMap(task -> task.policy().pauseAfter(attempt + 1))
                .map(pause -> new Move(
                        span,
                        State.WAITING,
                        null,
                        pause.isZero() ? Gate.QUEUE : Gate.TIME,
                        pause.isZero() ? null : now.plus(pause),
                        attempt + 1,
                        0,
                        end.errorMessage()))
                .orElse(Move.end(span, State.FAILED, substate, attempt, end.errorMessage()));
    }

    static Move afterCheck(Checks.Result result, Dataset dataset, Instant now) {
        Slice slice = result.slice();
        Span span = slice.span();
        Dataset.ExternalData policy = dataset.externalData();
        int checks = slice.checks() + 1;
        if (result.finding() == Checks.Finding.PRESENT) {
            return Move.end(span, State.READY, null, slice.attempt(), null);
        }
        String when = " at " + now.truncatedTo(ChronoUnit.SECONDS);
        if (result.finding() == Checks.Finding.STORE_DOWN) {
            return Move.check(
                    span,
                    result.notBefore(),
                    slice.attempt(),
                    slice.checks(),
                    "store " + dataset.storeName() + " was unavailable (" + result.detail() + ")" + when);
        }
        String reason = result.detail() + when;
        Integer most = policy.maximumRetry();
        if (!dataset.external() || (most != null && checks >= most)) {
            return Move.end(
                    span,
                    State.FAILED,
                    result.finding() == Checks.Finding.TIMED_OUT ? Substate.TIMED_OUT : Substate.VALIDATION,
                    slice.attempt(),
                    reason);
        }
        Duration pause = policy.retryInterval();
        if (most == null) {
            long grown =
                    (long) Math.min(pause.toMillis() * Math.pow(1.5, checks - 1), (double) LONGEST_PAUSE.toMillis());
            pause = Duration.ofMillis(Math.max(grown, pause.toMillis()));
        } else if (Move.firstCheck(span.window(), dataset, dataset.availability())
                .plus(pause.multipliedBy(most))
                .isBefore(now.minus(pause))) {
            // The time for all its checks is long past, so pausing between them would only hold up a backfill.
            pause = Duration.ZERO;
        }
        return Move.check(span, now.plus(pause), slice.attempt(), checks, reason);
    }
}
