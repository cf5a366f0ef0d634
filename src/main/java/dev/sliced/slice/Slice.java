package dev.sliced.slice;

import java.time.Instant;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** A row of the slice table. */
public record Slice(
        Span span,
        Instant updatedAt,
        int attempt,
        int checks,
        boolean wasReady,
        boolean stale,
        State state,
        @Nullable Substate substate,
        @Nullable Gate gate,
        @Nullable Instant wakeAt,
        @Nullable Long awaitedDatasetId,
        @Nullable Instant awaitedAt,
        @Nullable UUID runId,
        @Nullable String reason,
        @Nullable String priorOutput,
        RerunRequest rerun,
        long missingSlices) {

    /** A slice that has no row yet. */
    public static Slice unplanned(Span span, Instant since) {
        return new Slice(
                span,
                since,
                /* attempt= */ 0,
                /* checks= */ 0,
                /* wasReady= */ false,
                /* stale= */ false,
                State.WAITING,
                /* substate= */ null,
                /* gate= */ null,
                /* wakeAt= */ null,
                /* awaitedDatasetId= */ null,
                /* awaitedAt= */ null,
                /* runId= */ null,
                /* reason= */ null,
                /* priorOutput= */ null,
                RerunRequest.NONE,
                /* missingSlices= */ 0);
    }

    /**
     * Whether the slice is out of the queue until an input is Ready or a time has come. The pause before its own retry
     * does not count.
     */
    public boolean isParked() {
        return gate == Gate.INPUT || (gate == Gate.TIME && (attempt == 0 || awaitedAt != null));
    }
}
