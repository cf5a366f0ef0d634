package dev.sliced.home;

/** A reason not to start that the operator can mend. It is printed without a stack trace. */
public final class BadSetting extends RuntimeException {
    public BadSetting(String message) {
        super(message);
    }
}
