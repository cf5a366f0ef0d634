package dev.sliced.slice.run;

/** A run's status. */
public enum RunStatus {
    STARTING,
    ALLOCATING_RESOURCES,
    RUNNING,
    SUCCEEDED,
    FAILED_EXECUTION,
    FAILED_RESOURCE_ALLOCATION,
    TIMED_OUT,
    CANCELED,
    /** Its POST is known to have started nothing. It spends no retry. */
    ABANDONED,
    OUTCOME_UNKNOWN;

    public boolean ended() {
        return this != STARTING && this != ALLOCATING_RESOURCES && this != RUNNING;
    }
}
