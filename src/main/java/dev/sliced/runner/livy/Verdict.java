package dev.sliced.runner.livy;

import dev.sliced.slice.run.Outcome;
import dev.sliced.slice.run.RunError;
import dev.sliced.slice.run.RunStatus;
import org.jspecify.annotations.Nullable;

/**
 * What one poll means for a run. For a failed run, {@code error} is null if the cause is to be taken from the job's
 * log.
 */
record Verdict(
        Action action,
        RunStatus status,
        @Nullable String note,
        @Nullable RunError error) {
    enum Action {
        WAIT,
        /** Wait, and count the time towards the lookup time-out. */
        SEARCH,
        KILL,
        END
    }

    static Verdict unfinished(Action action, RunStatus status, @Nullable String note) {
        return new Verdict(action, status, note, /* error= */ null);
    }

    static Verdict ended(Outcome outcome) {
        return new Verdict(Action.END, outcome.status(), /* note= */ null, outcome.error());
    }

    Verdict withNote(@Nullable String next) {
        return new Verdict(action, status, next, error);
    }
}
