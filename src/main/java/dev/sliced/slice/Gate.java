package dev.sliced.slice;

/** What moves an unfinished slice next. The schema describes each. */
public enum Gate {
    QUEUE,
    INPUT,
    TIME,
    CHECK,
    USER
}
