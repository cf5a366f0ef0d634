package dev.sliced.slice;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A piece of work that did not fit in the transaction that gave rise to it. {@code span} is the part that is still to do. */
public record FollowUp(
        long id, Kind kind, Span span, @Nullable Long parentId) {
    public enum Kind {
        /** Move the slice, whose run has ended. */
        END_RUN,
        /** Queue those who wait for the span, which has turned Ready. */
        WAKE,
        /** Work out afresh what the span's slices wait for. */
        RECONSIDER,
        /** Search the span for slices that were made from some inputs. */
        FIND_STALE,
        MARK_STALE,
        /** Mend what the first release got wrong in the span. */
        REPAIR
    }

    /** One that is not stored yet. */
    public record Wanted(
            Kind kind,
            @JsonUnwrapped Span span,
            @Nullable List<Span> inputs,
            @Nullable Long parentId) {}

    public static Wanted of(Kind kind, Span span) {
        return new Wanted(kind, span, null, null);
    }

    public static Wanted findStale(Span readers, List<Span> inputs) {
        return new Wanted(Kind.FIND_STALE, readers, inputs, null);
    }

    public static Wanted markStale(Span readers, @Nullable Long parentId) {
        return new Wanted(Kind.MARK_STALE, readers, null, parentId);
    }

    /** Slices that had seen this follow-up when they were started or set are not concerned. */
    public long origin() {
        return requireNonNullElse(parentId, id);
    }
}
