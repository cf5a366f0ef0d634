package dev.sliced.runner;

import java.util.function.BooleanSupplier;

/** A job that is ready to be sent to its host. */
public interface PreparedJob {
    /**
     * Sends the job once, and never repeats that, whatever happens. Hosts cannot tell a replica that has lost its lease from
     * one that holds it, so the runner must ask {@code mayStart} as the last thing before it sends, and send nothing on false.
     */
    StartResult start(BooleanSupplier mayStart);
}
