package dev.sliced.slice;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Work that did not fit in the transaction that caused it. {@code span} is the part that is still to do. */
public record FollowUp(
        long id,
        Kind kind,
        Span span,
        @Nullable Long parentId,
        @Nullable String staleCause) {
    public enum Kind {
        /** Move a slice whose run has ended. */
        END_RUN,
        /** The span has reached a final state: queue the slices that are parked on it. */
        WAKE,
        /** The definitions have changed: work out again what the span's slices wait for. */
        RECONSIDER,
        /** Search the span for slices that were made from inputs which have since been produced again. */
        FIND_STALE,
        MARK_STALE,
        /** Repair the wrong results that the first release stored in the span. */
        REPAIR,
        /** Skip the waiting slices of the span that their activity's policy gives up. */
        SKIP,
        /** Queue the stale slices of the span whose activity has {@code rerunWhenStale}. */
        RERUN_STALE
    }

    /** A follow-up that has no row yet. */
    public record Unsaved(
            Kind kind,
            @JsonUnwrapped Span span,
            @Nullable List<Span> inputs,
            @Nullable Long parentId,
            @Nullable String staleCause) {}

    public static Unsaved of(Kind kind, Span span) {
        return new Unsaved(kind, span, /* inputs= */ null, /* parentId= */ null, /* staleCause= */ null);
    }

    public static Unsaved findStale(Span readers, List<Span> inputs) {
        return new Unsaved(Kind.FIND_STALE, readers, inputs, /* parentId= */ null, /* staleCause= */ null);
    }

    public static Unsaved markStale(Span readers, @Nullable Long parentId, String cause) {
        return new Unsaved(Kind.MARK_STALE, readers, /* inputs= */ null, parentId, cause);
    }

    /**
     * The id of the follow-up that this work began as. It does not apply to a slice whose {@code follow_up_seen} is at
     * least that id, since the slice was started or set afterwards.
     */
    public long origin() {
        return requireNonNullElse(parentId, id);
    }
}
