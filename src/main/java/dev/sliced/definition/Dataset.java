package dev.sliced.definition;

import static java.util.Objects.requireNonNull;

import dev.sliced.expression.Expression;
import dev.sliced.window.Availability;
import dev.sliced.window.Window;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A location and the grid that cuts it into slices. {@code location} is set for files that Sliced can look
 * into, which on S3 depends on the linked service. {@code table} is set for the types that name a table.
 */
public record Dataset(
        String type,
        String storeName,
        Availability availability,
        boolean external,
        @Nullable Location location,
        @Nullable Table table,
        Validation validation,
        ExternalData externalData,
        @Nullable Duration latency)
        implements Definition {

    public static final String S3_TYPE = "AmazonS3";

    /**
     * {@code name} is as written, since a table that only carries a schedule needs no valid one. {@code isChecked}
     * depends on the factory: see {@code docs/databases.md}.
     */
    public record Table(String name, @Nullable Expression query, long minimumRows, boolean isChecked) {}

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

    /** Whether Sliced can tell by itself that a slice is there. */
    public boolean canBeChecked() {
        return location != null || (table != null && table.isChecked());
    }

    /** Whether a slice that a run has produced must pass a check before it is Ready. */
    public boolean isCheckedAfterRuns() {
        return validation.required() || (table != null && table.isChecked() && table.query() != null);
    }

    /** Call it only for a dataset that has a table. */
    public Dataset withTableChecked(boolean isChecked) {
        Table own = requireNonNull(table);
        return new Dataset(
                type,
                storeName,
                availability,
                external,
                location,
                new Table(own.name(), own.query(), own.minimumRows(), isChecked),
                validation,
                externalData,
                latency);
    }

    public boolean isWatched() {
        return external && location != null && !externalData.watchFor().isZero();
    }

    /** When a slice that is not Ready becomes late, if there is a latency policy. */
    public Optional<Instant> lateAfter(Window slice) {
        return Optional.ofNullable(latency).map(availability.due(slice)::plus);
    }
}
