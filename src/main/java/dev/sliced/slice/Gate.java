package dev.sliced.slice;

/** What an unfinished slice waits for: its turn in the queue, an input, a time, a check of its data, or a user. */
public enum Gate {
    QUEUE,
    INPUT,
    TIME,
    CHECK,
    USER
}
