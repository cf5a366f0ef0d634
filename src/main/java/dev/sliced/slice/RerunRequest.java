package dev.sliced.slice;

import org.jspecify.annotations.Nullable;

/**
 * Why an unfinished slice is to run again, and with which override of its job. {@code triggeredBy} is null unless a
 * rerun is under way. {@code staleCause} names the input that last made the slice stale.
 */
public record RerunRequest(
        @Nullable Trigger triggeredBy,
        @Nullable String staleCause,
        @Nullable Long overrideId) {
    public static final RerunRequest NONE =
            new RerunRequest(/* triggeredBy= */ null, /* staleCause= */ null, /* overrideId= */ null);
}
