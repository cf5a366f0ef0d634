package dev.sliced.definition;

import dev.sliced.expression.Expression;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Window;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A dataset that an activity reads, and the period of it that each window needs. If it is {@code optional}, its Failed
 * and Skipped slices do not hold a window.
 */
public record Input(
        String name,
        Expression startTime,
        Expression endTime,
        @Nullable Duration length,
        boolean optional) {
    /** Throws {@link IllegalArgumentException} if this window has no valid period. */
    public Window period(Window window, ZoneId zone) {
        Instant start = startTime.time(window, zone);
        return new Window(start, length == null ? endTime.time(window, zone) : DateTimes.clamp(start.plus(length)));
    }

    /**
     * Bounds on the input periods of several windows. Every period lies within {@code outer}, and contains
     * {@code common} unless that is null.
     */
    public record Reach(Window outer, @Nullable Window common) {}

    /**
     * Bounds the valid input periods of the windows from {@code first} to {@code last}. Empty if the expressions cannot
     * be bounded, so that each window must be evaluated.
     */
    public Optional<Reach> reach(Window first, Window last, ZoneId zone) {
        return startTime
                .timeBounds(first, last, zone)
                .flatMap(starts -> (length == null
                                ? endTime.timeBounds(first, last, zone)
                                : Optional.of(starts.map(start -> DateTimes.clamp(start.plus(length)))))
                        .map(ends -> new Reach(
                                // An empty period stands for the instant at its start, so include that instant.
                                new Window(
                                        starts.low(),
                                        DateTimes.later(starts.high().plusNanos(1000), ends.high())),
                                starts.high().isBefore(ends.low()) ? new Window(starts.high(), ends.low()) : null)));
    }
}
