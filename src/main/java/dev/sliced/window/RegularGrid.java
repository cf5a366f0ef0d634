package dev.sliced.window;

import java.time.Duration;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.zone.ZoneOffsetTransition;
import java.util.Locale;
import java.util.Optional;

/**
 * An availability with a frequency: boundary k lies at anchor + k × interval units + offset.
 *
 * <p>Days, weeks and months follow the zone's calendar. A boundary that a clock change skips moves forward by the
 * length of the gap, and a boundary that occurs twice uses its first occurrence. Minutes and hours keep their real
 * length, so only their origin depends on the zone.
 */
public record RegularGrid(
        Frequency frequency, int interval, LocalDateTime anchor, Duration offset, Style style, ZoneId zone)
        implements Availability {
    public static final LocalDateTime DEFAULT_ANCHOR = LocalDateTime.of(1, 1, 1, 0, 0);

    // An anchor before 1970 uses the zone's standard offset on this date, because zones had odd local mean times in the
    // year 1. Changing the date would move stored windows.
    private static final Instant MODERN_OFFSETS = Instant.parse("2025-01-01T00:00:00Z");

    public RegularGrid {
        anchor = frequency.truncate(anchor);
        zone = zone.normalized();
    }

    public static RegularGrid every(int interval, Frequency frequency) {
        return new RegularGrid(
                frequency, interval, DEFAULT_ANCHOR, Duration.ZERO, Style.END_OF_INTERVAL, ZoneOffset.UTC);
    }

    @Override
    public Window windowAt(Instant instant) {
        long index = index(instant);
        return new Window(DateTimes.clamp(boundary(index)), DateTimes.clamp(boundary(index + 1)));
    }

    @Override
    public long count(Window aligned) {
        return aligned.hasNoLength()
                ? 0
                : index(aligned.end().minusNanos(1)) - index(aligned.start()) + 1 - skippedDays(aligned);
    }

    /** Whether every slice has the same real length, so that the boundaries ignore the zone's clock changes. */
    public boolean isEven() {
        return !frequency.unit().isDateBased();
    }

    /** The zone's next clock change, if the boundaries fall on other local times after it. */
    public Optional<ZoneOffsetTransition> nextDrift(Instant now) {
        long length = frequency.unit().getDuration().toSeconds() * interval;
        return Optional.ofNullable(zone.getRules().nextTransition(now))
                .filter(change -> isEven() && change.getDuration().toSeconds() % length != 0);
    }

    @Override
    public String toString() {
        return "%s × %d (anchor %s, offset %s, %s, zone %s)"
                .formatted(
                        frequency.name().toLowerCase(Locale.ROOT),
                        interval,
                        anchor,
                        TimeSpans.format(offset),
                        style == Style.START_OF_INTERVAL ? "StartOfInterval" : "EndOfInterval",
                        zone.equals(ZoneOffset.UTC) ? "UTC" : zone);
    }

    private Instant boundary(long index) {
        return frequency.unit().isDateBased()
                ? anchor.plus(index * interval, frequency.unit())
                        .plus(offset)
                        .atZone(zone)
                        .toInstant()
                : origin().plus(index * interval, frequency.unit()).plus(offset);
    }

    private long index(Instant instant) {
        long units = frequency.unit().isDateBased()
                ? frequency
                        .unit()
                        .between(anchor, LocalDateTime.ofInstant(instant, zone).minus(offset))
                : frequency.unit().between(origin(), instant.minus(offset));
        // The estimate can be off by one before the anchor and around a clock change.
        long index = Math.floorDiv(units, interval);
        while (boundary(index).isAfter(instant)) {
            index--;
        }
        while (!boundary(index + 1).isAfter(instant)) {
            index++;
        }
        return index;
    }

    private Instant origin() {
        return anchor.getYear() < 1970
                ? anchor.toInstant(zone.getRules().getStandardOffset(MODERN_OFFSETS))
                : anchor.atZone(zone).toInstant();
    }

    /** A zone that crosses the date line can drop a whole day, which then has no window. */
    private long skippedDays(Window aligned) {
        if (frequency != Frequency.DAY || interval != 1) {
            return 0;
        }
        return zone.getRules().getTransitions().stream()
                .filter(change -> change.getDuration().toHours() >= 24)
                .map(change -> boundary(index(change.getInstant().minusNanos(1)) + 1))
                .filter(shared -> shared.isAfter(aligned.start()) && shared.isBefore(aligned.end()))
                .count();
    }
}
