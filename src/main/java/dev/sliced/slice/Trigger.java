package dev.sliced.slice;

/** What made a window run. */
public enum Trigger {
    SCHEDULE,
    /** A rerun, or {@code setstatus} to Waiting. */
    USER,
    /** The policy {@code rerunWhenStale}. */
    STALE_INPUT
}
