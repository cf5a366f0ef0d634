package dev.sliced.definition;

import static java.util.Objects.requireNonNullElse;

import dev.sliced.cron.Cron;
import dev.sliced.cron.Firings;
import dev.sliced.window.Availability;
import dev.sliced.window.CronGrid;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Frequency;
import dev.sliced.window.RegularGrid;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An {@code availability} or a {@code scheduler} as written, before its defaults are known. */
public sealed interface Schedule {
    /** The defaults of a dataset's availability. */
    RegularGrid DEFAULTS = RegularGrid.every(1, Frequency.DAY);

    /** Takes what was left out from {@code defaults}. */
    Availability withDefaults(Availability defaults);

    default Availability asAvailability() {
        return withDefaults(this instanceof ByFrequency regular ? RegularGrid.every(1, regular.frequency()) : DEFAULTS);
    }

    record ByFrequency(
            Frequency frequency,
            int interval,
            @Nullable String anchor,
            @Nullable Duration offset,
            Availability.@Nullable Style style,
            @Nullable ZoneId zone)
            implements Schedule {
        @Override
        public Availability withDefaults(Availability defaults) {
            RegularGrid regular = defaults instanceof RegularGrid grid ? grid : DEFAULTS;
            ZoneId actualZone = requireNonNullElse(zone, defaults.zone());
            return new RegularGrid(
                    frequency,
                    interval,
                    anchor == null
                            ? regular.anchor()
                            : DateTimes.parse(anchor, actualZone).toLocalDateTime(),
                    requireNonNullElse(offset, regular.offset()),
                    requireNonNullElse(style, defaults.style()),
                    actualZone);
        }
    }

    record ByCron(
            Cron cron,
            @Nullable List<LocalDate> except,
            Availability.@Nullable Style style,
            @Nullable ZoneId zone) implements Schedule {
        @Override
        public Availability withDefaults(Availability defaults) {
            Collection<LocalDate> inherited =
                    defaults instanceof CronGrid grid ? grid.firings().except() : List.of();
            return new CronGrid(
                    Firings.of(cron, requireNonNullElse(except, inherited)),
                    requireNonNullElse(style, defaults.style()),
                    requireNonNullElse(zone, defaults.zone()));
        }
    }
}
