package dev.sliced.slice;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** A piece of work that did not fit in the transaction that gave rise to it. {@code span} is the part that is still to do. */
record FollowUp(
        long id,
        Kind kind,
        @JsonUnwrapped Span span,
        @Nullable Long inputId,
        @Nullable Instant inputStart,
        @Nullable Instant inputEnd,
        @Nullable Long parentId) {
    enum Kind {
        /** Queue those who wait for the span, which has turned Ready. */
        WAKE,
        /** Work out afresh what the span's slices wait for, since their definitions have changed. */
        RECONSIDER,
        /** Search the span for slices that were made from the input. */
        FIND_STALE,
        MARK_STALE,
        /** Mend what the first release got wrong in the span. */
        REPAIR
    }

    static FollowUp of(Kind kind, Span span) {
        return new FollowUp(0, kind, span, null, null, null, null);
    }

    static FollowUp findStale(Span readers, Span input) {
        return new FollowUp(
                0, Kind.FIND_STALE, readers, input.datasetId(), input.windowStart(), input.windowEnd(), null);
    }

    static FollowUp markStale(Span readers, @Nullable Long parentId) {
        return new FollowUp(0, Kind.MARK_STALE, readers, null, null, null, parentId);
    }

    Span input() {
        return new Span(requireNonNull(inputId), requireNonNull(inputStart), requireNonNull(inputEnd));
    }

    /** Slices that had seen this follow-up when they were started or set are not concerned. */
    long origin() {
        return requireNonNullElse(parentId, id);
    }
}
