package dev.sliced.slice;

/** A slice's state. */
public enum State {
    WAITING,
    IN_PROGRESS,
    READY,
    FAILED,
    SKIPPED
}
