package dev.sliced.rows;

import static java.util.Objects.requireNonNullElse;

import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** A date, perhaps with a time and an offset, as it was written. */
public record Moment(
        LocalDate date, @Nullable LocalTime time, @Nullable ZoneOffset offset) {
    /**
     * Reads ISO 8601, with a T or a space before the time. Null for anything else. It is written by hand because it
     * runs for every row, and {@code DateTimeFormatter} would take most of a copy's time.
     */
    public static @Nullable Moment parse(String text) {
        if (text.length() < 10 || text.charAt(4) != '-' || text.charAt(7) != '-') {
            return null;
        }
        try {
            LocalDate date = LocalDate.of(digits(text, 0, 4), digits(text, 5, 2), digits(text, 8, 2));
            if (text.length() == 10) {
                return new Moment(date, /* time= */ null, /* offset= */ null);
            }
            return (text.charAt(10) == 'T' || text.charAt(10) == ' ') && isAt(text, 13, ':')
                    ? withTime(date, text)
                    : null;
        } catch (DateTimeException e) {
            return null;
        }
    }

    private static Moment withTime(LocalDate date, String text) {
        boolean hasSeconds = isAt(text, 16, ':');
        int at = hasSeconds ? 19 : 16;
        int nanos = 0;
        if (hasSeconds && isAt(text, at, '.')) {
            for (int unit = 100_000_000; ++at < text.length() && isDigit(text.charAt(at)) && unit > 0; unit /= 10) {
                nanos += (text.charAt(at) - '0') * unit;
            }
        }
        LocalTime time =
                LocalTime.of(digits(text, 11, 2), digits(text, 14, 2), hasSeconds ? digits(text, 17, 2) : 0, nanos);
        String zone = text.substring(at).strip();
        return new Moment(
                date,
                time,
                switch (zone) {
                    case "" -> null;
                    case "Z", "+00", "+00:00", "UTC" -> ZoneOffset.UTC;
                    default -> ZoneOffset.of(zone);
                });
    }

    private static int digits(String text, int from, int count) {
        int value = 0;
        for (int i = from; i < from + count; i++) {
            if (i >= text.length() || !isDigit(text.charAt(i))) {
                throw new DateTimeException("a digit is missing");
            }
            value = value * 10 + text.charAt(i) - '0';
        }
        return value;
    }

    private static boolean isAt(String text, int index, char wanted) {
        return index < text.length() && text.charAt(index) == wanted;
    }

    private static boolean isDigit(char c) {
        return c >= '0' && c <= '9';
    }

    /** Midnight if no time was given. */
    public LocalDateTime local() {
        return date.atTime(requireNonNullElse(time, LocalTime.MIDNIGHT));
    }

    /** A time without an offset is taken as UTC. */
    public OffsetDateTime withOffset() {
        return local().atOffset(requireNonNullElse(offset, ZoneOffset.UTC));
    }

    /** The same instant in UTC, without an offset. */
    public Moment inUtc() {
        LocalDateTime utc = withOffset().withOffsetSameInstant(ZoneOffset.UTC).toLocalDateTime();
        return new Moment(utc.toLocalDate(), utc.toLocalTime(), /* offset= */ null);
    }

    @Override
    public String toString() {
        if (time == null) {
            return date.toString();
        }
        // LocalTime leaves out seconds that are zero, and pads a fraction to three, six or nine digits.
        String clock = time.toString();
        return date + "T"
                + (clock.length() == 5 ? clock + ":00" : clock.length() > 8 ? StringUtils.stripEnd(clock, "0") : clock)
                + (offset == null ? "" : offset.getId());
    }
}
