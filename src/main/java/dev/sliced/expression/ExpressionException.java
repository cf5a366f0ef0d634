package dev.sliced.expression;

/** An expression or format that cannot be read, or has no value for a window. The message is for the user. */
public final class ExpressionException extends IllegalArgumentException {
    ExpressionException(String message) {
        super(message);
    }
}
