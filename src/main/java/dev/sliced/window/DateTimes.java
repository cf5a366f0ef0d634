package dev.sliced.window;

import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.temporal.ChronoUnit;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** ISO 8601 date-times as Data Factory reads them, and .NET ticks. */
public final class DateTimes {
    public static final Instant EARLIEST = Instant.parse("0001-01-01T00:00:00Z");
    public static final Instant LATEST = Instant.parse("9999-12-31T23:59:59Z");

    private static final Pattern ISO = Pattern.compile(
            "(\\d{4})-(\\d{2})-(\\d{2})(?:[Tt ](\\d{2}):(\\d{2})(?::(\\d{2})(?:\\.(\\d{1,9}))?)?)? ?([Zz]|[+-]\\d{2}(?::?\\d{2})?)?");
    private static final Pattern DAY_OR_MONTH_FIRST = Pattern.compile("\\d{1,2}[/.-]\\d{1,2}[/.-]\\d{2,4}\\b.*");
    private static final Pattern PLACEHOLDER = Pattern.compile("(?i).*(<.*>|yyyy).*");

    private DateTimes() {}

    /** A date-time with no zone is in UTC. */
    public static Instant parse(String text) {
        return parse(text, ZoneOffset.UTC).toInstant().truncatedTo(ChronoUnit.MICROS);
    }

    /** Returns the date-time in {@code zone}. Text without an offset is read as local time in that zone. */
    public static ZonedDateTime parse(String text, ZoneId zone) {
        Matcher iso = ISO.matcher(text.strip());
        if (!iso.matches()) {
            throw new IllegalArgumentException(
                    "'" + text + "' " + whyNot(text.strip()) + "; write it like 2024-03-01T06:00:00Z");
        }
        try {
            int nanos = iso.group(7) == null ? 0 : Integer.parseInt((iso.group(7) + "00000000").substring(0, 9));
            LocalDateTime local = LocalDateTime.of(
                    number(iso, 1),
                    number(iso, 2),
                    number(iso, 3),
                    number(iso, 4),
                    number(iso, 5),
                    number(iso, 6),
                    nanos);
            if (local.getYear() < 1) {
                throw new DateTimeException("the first year is 0001");
            }
            String offset = iso.group(8);
            return offset == null
                    ? local.atZone(zone)
                    : local.atOffset(ZoneOffset.of(offset.toUpperCase(Locale.ROOT)))
                            .atZoneSameInstant(zone);
        } catch (DateTimeException e) {
            throw new IllegalArgumentException("'" + text + "' is not on the calendar: " + e.getMessage(), e);
        }
    }

    /** A date. A time of midnight may follow it, as spreadsheets and serialisers write dates. */
    public static LocalDate parseDate(String text) {
        Matcher iso = ISO.matcher(text.strip());
        if (!iso.matches()) {
            throw new IllegalArgumentException("'" + text + "' "
                    + whyNot(text.strip()).replace("date-time", "date") + "; write it like 2024-12-25");
        }
        String withoutOffset = iso.group(8) == null ? iso.group() : iso.group().substring(0, iso.start(8));
        LocalDateTime local = parse(withoutOffset, ZoneOffset.UTC).toLocalDateTime();
        if (!local.toLocalTime().equals(LocalTime.MIDNIGHT)) {
            throw new IllegalArgumentException(
                    "'" + text + "' has a time of day; write only the date, like 2024-12-25");
        }
        return local.toLocalDate();
    }

    /** Units of 100 ns since 0001-01-01T00:00:00Z. */
    public static long ticks(Instant instant) {
        return (instant.getEpochSecond() - EARLIEST.getEpochSecond()) * 10_000_000 + instant.getNano() / 100;
    }

    public static Instant earlier(Instant a, Instant b) {
        return a.isBefore(b) ? a : b;
    }

    public static Instant later(Instant a, Instant b) {
        return a.isAfter(b) ? a : b;
    }

    /** Keeps an instant within the years 1 to 9999, which every format here can write. */
    public static Instant clamp(Instant instant) {
        return later(EARLIEST, earlier(instant, LATEST));
    }

    private static String whyNot(String text) {
        if (PLACEHOLDER.matcher(text).matches()) {
            return "is a placeholder, not a date";
        }
        return DAY_OR_MONTH_FIRST.matcher(text).matches()
                ? "could be day-first or month-first"
                : "is not an ISO 8601 date-time";
    }

    private static int number(Matcher iso, int group) {
        return iso.group(group) == null ? 0 : Integer.parseInt(iso.group(group));
    }
}
