package dev.sliced.definition;

import dev.sliced.expression.Expression;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Window;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.util.Collections;
import java.util.List;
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

    /** How far outside a window its period can lie, at most. */
    public Duration reach() {
        return length != null
                ? startTime.reach().plus(length)
                : Collections.max(List.of(startTime.reach(), endTime.reach()));
    }
}
