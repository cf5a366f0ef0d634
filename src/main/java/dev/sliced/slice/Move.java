package dev.sliced.slice;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.sliced.definition.Dataset;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Grid;
import dev.sliced.window.Window;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** The next state of one slice. */
public record Move(
        @JsonUnwrapped Span span,
        State state,
        @Nullable Substate substate,
        @Nullable Gate gate,
        @Nullable Instant wakeAt,
        int attempt,
        int checks,
        @Nullable String reason) {

    static Move queue(Span span) {
        return new Move(span, State.WAITING, null, Gate.QUEUE, null, 0, 0, null);
    }

    static Move end(Span span, State state, @Nullable Substate substate, int attempt, @Nullable String reason) {
        return new Move(span, state, substate, null, null, attempt, 0, reason);
    }

    static Move check(Span span, Instant at, int attempt, int checks, @Nullable String reason) {
        return new Move(
                span,
                State.WAITING,
                reason == null ? Substate.VALIDATION : Substate.VALIDATION_RETRY,
                Gate.CHECK,
                at,
                attempt,
                checks,
                reason);
    }

    /** The start of an external slice's wait. Data that Sliced cannot look into waits for a user. */
    static Move awaitExternal(Span span, Dataset dataset, Grid grid) {
        return dataset.location() == null
                ? new Move(span, State.WAITING, Substate.VALIDATION, Gate.USER, null, 0, 0, null)
                : check(span, firstCheck(span.window(), dataset, grid), 0, 0, null);
    }

    static Instant firstCheck(Window window, Dataset dataset, Grid grid) {
        return DateTimes.clamp(grid.due(window).plus(dataset.externalData().dataDelay()));
    }
}
