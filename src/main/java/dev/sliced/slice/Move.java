package dev.sliced.slice;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.sliced.definition.Dataset;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Grid;
import dev.sliced.window.Window;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** The next state of one slice. Start from one of the static methods, and add what else applies. */
public record Move(
        @JsonUnwrapped Span span,
        @JsonUnwrapped Target target,
        @Nullable Substate substate,
        int attempt,
        @Nullable String reason) {
    /** The reason of a slice that {@code setstatus} has set. */
    public static final String SET_BY_USER = "set by a user";

    /**
     * The start of the reason of a slice that failed without a run, because an expression has no value for its window.
     */
    public static final String NO_VALID_VALUE = "The definition gives no valid value for this window: ";

    /**
     * The state, and for an unfinished slice what it waits for. {@code checks} counts the checks of its data so far.
     */
    public record Target(
            State state, @Nullable Gate gate, @Nullable Instant wakeAt, int checks) {}

    /** To a final state: Ready, Failed or Skipped. */
    public static Move to(Span span, State state) {
        return of(span, new Target(state, /* gate= */ null, /* wakeAt= */ null, /* checks= */ 0));
    }

    public static Move queue(Span span) {
        return of(span, untimed(Gate.QUEUE));
    }

    public static Move queueAt(Span span, Instant time) {
        return of(span, new Target(State.WAITING, Gate.TIME, time, /* checks= */ 0));
    }

    public static Move firstCheckAt(Span span, Instant time) {
        return of(span, new Target(State.WAITING, Gate.CHECK, time, /* checks= */ 0))
                .withSubstate(Substate.VALIDATION);
    }

    public static Move checkAgainAt(Span span, Instant time, int checksSoFar) {
        return of(span, new Target(State.WAITING, Gate.CHECK, time, checksSoFar))
                .withSubstate(Substate.VALIDATION_RETRY);
    }

    /**
     * Starts an external slice's wait. If Sliced cannot look into the dataset, the slice waits for {@code setstatus}.
     */
    public static Move awaitExternal(Span span, Dataset dataset, Grid grid) {
        return !dataset.canBeChecked()
                ? of(span, untimed(Gate.USER)).withSubstate(Substate.VALIDATION)
                : firstCheckAt(span, firstCheck(span.window(), dataset, grid));
    }

    public static Instant firstCheck(Window window, Dataset dataset, Grid grid) {
        return DateTimes.clamp(grid.due(window).plus(dataset.externalData().dataDelay()));
    }

    public State state() {
        return target.state();
    }

    public @Nullable Gate gate() {
        return target.gate();
    }

    public Move withSubstate(@Nullable Substate next) {
        return new Move(span, target, next, attempt, reason);
    }

    public Move withAttempt(int next) {
        return new Move(span, target, substate, next, reason);
    }

    public Move withReason(@Nullable String next) {
        return new Move(span, target, substate, attempt, next);
    }

    private static Target untimed(Gate gate) {
        return new Target(State.WAITING, gate, /* wakeAt= */ null, /* checks= */ 0);
    }

    private static Move of(Span span, Target target) {
        return new Move(span, target, /* substate= */ null, /* attempt= */ 0, /* reason= */ null);
    }
}
