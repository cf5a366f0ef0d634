package dev.sliced.engine.track;

import dev.sliced.slice.run.Outage;
import dev.sliced.slice.run.Run;
import dev.sliced.slice.run.RunProgress;
import org.jspecify.annotations.Nullable;

/** What a replica has learnt of a run that it follows. Each report holds the whole truth, so the last one counts. */
public record RunReport(
        Run run,
        long leaseId,
        Kind kind,
        RunProgress progress,
        @Nullable String log,
        @Nullable Outage outage) {
    public enum Kind {
        /** Progress, or the end if the status is final. */
        NEWS,
        /** Nothing was sent, for certain. The run is forgotten, and its slice waits again. */
        NOT_SENT,
        /** The batch is deleted, and nobody needs to follow the run any more. */
        CLOSED
    }

    /** The later report, with what only this one carried. */
    public RunReport followedBy(RunReport later) {
        return new RunReport(
                run,
                leaseId,
                later.kind,
                later.progress,
                later.log == null ? log : later.log,
                later.outage == null ? outage : later.outage);
    }
}
