package dev.sliced.rows;

/** Data that cannot be copied, and where leaving out one row would not help. */
public final class BadData extends RuntimeException {
    public BadData(String message) {
        super(message);
    }
}
