package dev.sliced.slice.run;

import org.jspecify.annotations.Nullable;

/** How a run ended: a final status, and the error that explains it. */
public record Outcome(RunStatus status, @Nullable RunError error) {
    public Outcome {
        if (!status.ended()) {
            throw new IllegalArgumentException(status + " is not a final status");
        }
    }

    public static Outcome of(RunStatus status) {
        return new Outcome(status, /* error= */ null);
    }

    /** With an error in Sliced's own words, which are never masked. */
    public static Outcome of(RunStatus status, String error) {
        return new Outcome(status, RunError.of(error));
    }

    public static Outcome failed(RunError error) {
        return new Outcome(RunStatus.FAILED_EXECUTION, error);
    }

    public static Outcome stoppedFor(StopReason reason) {
        return of(reason.status(), reason.message());
    }
}
