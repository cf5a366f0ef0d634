package dev.sliced.definition;

import dev.sliced.window.Availability;
import dev.sliced.window.Window;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A location and the grid that cuts it into slices. {@code location} is null for a type that Sliced cannot look into,
 * and for an AmazonS3 dataset while Sliced does not connect to its linked service.
 */
public record Dataset(
        String type,
        String storeName,
        Availability availability,
        boolean external,
        @Nullable Location location,
        Validation validation,
        ExternalData externalData,
        @Nullable Duration latency)
        implements Definition {

    public static final String S3_TYPE = "AmazonS3";

    public enum Order {
        OLDEST_FIRST,
        NEWEST_FIRST
    }

    /** What the data must satisfy besides being present. Produced data is checked only if {@code required} is true. */
    public record Validation(long minimumBytes, @Nullable String successFile, Order order, boolean required) {}

    /**
     * {@code maximumRetry} limits the number of checks. If it is null, the checks go on for ever. {@code watchFor} is
     * how long a Ready slice is checked for late data.
     */
    public record ExternalData(
            Duration dataDelay,
            Duration retryInterval,
            Duration retryTimeout,
            @Nullable Integer maximumRetry,
            Duration watchFor) {}

    public boolean isWatched() {
        return external && location != null && !externalData.watchFor().isZero();
    }

    /** When a slice that is not Ready becomes late, if there is a latency policy. */
    public Optional<Instant> lateAfter(Window slice) {
        return Optional.ofNullable(latency).map(availability.due(slice)::plus);
    }
}
