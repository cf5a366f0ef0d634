package dev.sliced.runner;

import java.util.function.BooleanSupplier;

/** A job that is ready to be sent to its host. */
public interface PreparedJob {
    /**
     * Sends the job at most once, whatever happens. A host cannot tell whether a replica still holds its lease. So the
     * runner must call {@code mayStart} just before it sends, and send nothing if that returns false.
     */
    StartResult start(BooleanSupplier mayStart);
}
