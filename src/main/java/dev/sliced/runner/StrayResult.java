package dev.sliced.runner;

/** What a runner found when it went to stop a job that no run tracks. */
public enum StrayResult {
    /** There is nothing left to stop. */
    SETTLED,
    /** The host shows no such job, though it may still turn up. */
    NOT_FOUND,
    /** The job still runs, or the host did not answer. */
    ASK_AGAIN
}
