package dev.sliced.slice;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.sliced.definition.Dataset;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * A Ready external slice that is still checked for late data.
 *
 * @param quietChecks the checks since the slice turned Ready or last changed, which set the length of the next pause
 * @param known the fingerprint of the files that readers have been given. Null until the first check, if a user set the
 *     slice
 * @param settledAt when a change settled whose readers are not marked as stale yet
 * @param problem why the last check could not accept the data
 */
public record Watch(
        @JsonUnwrapped Span span,
        Instant readyAt,
        Instant checkAt,
        int quietChecks,
        @Nullable String known,
        @JsonUnwrapped Sighting sighting,
        @Nullable Instant settledAt,
        @Nullable String problem) {
    /**
     * A fingerprint that differs from the known one, and has yet to be seen a second time. {@code seenAt} is null if a
     * problem has come in between.
     */
    public record Sighting(@Nullable String seen, @Nullable Instant seenAt) {
        public static final Sighting NONE = new Sighting(/* seen= */ null, /* seenAt= */ null);
    }

    public Instant until(Dataset dataset) {
        return readyAt.plus(dataset.externalData().watchFor());
    }
}
