package dev.sliced.outbound;

import java.io.IOException;

/** A call that got no complete answer. */
public sealed class Unreachable extends IOException permits SignInFailure, ForbiddenHost {
    private final boolean mayHaveArrived;

    public Unreachable(String message, boolean mayHaveArrived) {
        super(message);
        this.mayHaveArrived = mayHaveArrived;
    }

    /** False only when it is certain that the server never saw the request. */
    public boolean mayHaveArrived() {
        return mayHaveArrived;
    }
}
