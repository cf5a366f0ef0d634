package dev.sliced.slice.run;

/** Why a run is to be stopped. The reason decides the slice's state after the stop. */
public enum StopReason {
    TIMEOUT(RunStatus.TIMED_OUT, "The run outlasted policy.timeout, and was stopped."),
    NEVER_STARTED(
            RunStatus.FAILED_RESOURCE_ALLOCATION,
            "The job was still starting after SLICED_START_TIMEOUT, and was stopped."),
    CANCEL(RunStatus.CANCELED, "A user cancelled the run."),
    PIPELINE_DELETED(RunStatus.CANCELED, "The run was stopped because its pipeline was deleted."),
    RERUN(RunStatus.CANCELED, "The run was stopped for a rerun."),
    MARK_READY(RunStatus.CANCELED, "The run was stopped because a user set the slice to Ready."),
    MARK_SKIPPED(RunStatus.CANCELED, "The run was stopped because a user set the slice to Skipped."),
    MARK_FAILED(RunStatus.CANCELED, "The run was stopped because a user set the slice to Failed."),
    /**
     * Stored only on slices. The run was stopped because a user set or reran another of its outputs, and this slice's
     * dataset is no longer an output of that activity.
     */
    FOR_ANOTHER_OUTPUT(RunStatus.CANCELED, "The run was stopped for another of its outputs.");

    private final RunStatus status;
    private final String message;

    StopReason(RunStatus status, String message) {
        this.status = status;
        this.message = message;
    }

    public RunStatus status() {
        return status;
    }

    public String message() {
        return message;
    }
}
