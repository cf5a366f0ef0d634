package dev.sliced.definition;

import static java.util.Objects.requireNonNullElse;

import dev.sliced.window.Availability;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Frequency;
import java.time.Duration;
import java.time.ZoneId;
import org.jspecify.annotations.Nullable;

/** An {@code availability} or a {@code scheduler} as written, before its defaults are known. */
public record Schedule(
        Frequency frequency,
        int interval,
        @Nullable String anchor,
        @Nullable Duration offset,
        Availability.@Nullable Style style,
        @Nullable ZoneId zone) {

    /** Takes what was left out from {@code defaults}. */
    public Availability withDefaults(Availability defaults) {
        ZoneId actualZone = requireNonNullElse(zone, defaults.zone());
        return new Availability(
                frequency,
                interval,
                anchor == null
                        ? defaults.anchor()
                        : DateTimes.parse(anchor, actualZone).toLocalDateTime(),
                requireNonNullElse(offset, defaults.offset()),
                requireNonNullElse(style, defaults.style()),
                actualZone);
    }
}
