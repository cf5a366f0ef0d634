package dev.sliced.outbound;

/** A call that was not made, because {@link Destinations} rules its host out. Trying again cannot help. */
public final class ForbiddenHost extends Unreachable {
    ForbiddenHost(String message) {
        super(message, /* mayHaveArrived= */ false);
    }
}
