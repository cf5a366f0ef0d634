package dev.sliced.runner;

/** What a runner remembers of one attempt. It is immutable, and the engine never looks inside. */
public interface RunnerState {
    /** The part that must outlive this replica, as a JSON object. It is stored with the run whenever it changes. */
    String toJson();

    /** Whether the host is known to have the job, or to have had it. */
    boolean jobWasSeen();

    /**
     * Whether an ended job's log is incomplete, so that {@link Runner#readLateLog} must be called. It must be stored.
     */
    default boolean awaitsLog() {
        return false;
    }
}
