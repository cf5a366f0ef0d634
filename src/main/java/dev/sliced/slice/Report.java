package dev.sliced.slice;

import org.jspecify.annotations.Nullable;

/** What a replica has learnt of a run that it follows. Each report holds the whole truth, so the last one counts. */
public record Report(
        Run run,
        long leaseId,
        Kind kind,
        Progress progress,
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
    public Report followedBy(Report later) {
        return new Report(
                run,
                leaseId,
                later.kind,
                later.progress,
                later.log == null ? log : later.log,
                later.outage == null ? outage : later.outage);
    }
}
