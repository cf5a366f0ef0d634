package dev.sliced.slice;

/** Why a slice is in its state. */
public enum Substate {
    SCHEDULED_TIME,
    DATASET_DEPENDENCIES,
    ACTIVITY_RESUME,
    CONCURRENCY_LIMIT,
    COMPUTE_RESOURCES,
    RETRY,
    VALIDATION,
    VALIDATION_RETRY,
    VALIDATING,
    TIMED_OUT,
    CANCELED,
    OUTCOME_UNKNOWN,
    INPUT_SKIPPED,
    SUPERSEDED
}
