package dev.sliced.slice;

/** A slice's state. */
public enum State {
    WAITING,
    IN_PROGRESS,
    READY,
    FAILED,
    SKIPPED;

    public boolean isFinal() {
        return this != WAITING && this != IN_PROGRESS;
    }
}
