package dev.sliced.definition;

import dev.sliced.expression.Expression;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Window;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A dataset that an activity reads, and the period of it that each window needs. */
public record Input(
        String name,
        Expression startTime,
        Expression endTime,
        @Nullable Duration length) {
    /** Throws {@link IllegalArgumentException} if this window has no valid period. */
    public Window period(Window window, ZoneId zone) {
        Instant start = startTime.time(window, zone);
        return new Window(start, length == null ? endTime.time(window, zone) : DateTimes.clamp(start.plus(length)));
    }

    /** Every period lies within {@code outer}, and holds all of {@code common}, if there is such a part. */
    public record Reach(Window outer, @Nullable Window common) {}

    /** Of the valid periods of the windows from the first to the last. Empty if only trying each would tell. */
    public Optional<Reach> reach(Window first, Window last, ZoneId zone) {
        return startTime
                .timeBounds(first, last, zone)
                .flatMap(starts -> (length == null
                                ? endTime.timeBounds(first, last, zone)
                                : Optional.of(starts.map(start -> DateTimes.clamp(start.plus(length)))))
                        .map(ends -> new Reach(
                                // A period without length stands for the instant at which it lies.
                                new Window(
                                        starts.low(),
                                        DateTimes.later(starts.high().plusNanos(1000), ends.high())),
                                starts.high().isBefore(ends.low()) ? new Window(starts.high(), ends.low()) : null)));
    }
}
