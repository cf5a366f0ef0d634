package dev.sliced.window;

import java.time.Duration;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The .NET TimeSpan text: {@code [-]d} or {@code [-][d.]hh:mm[:ss[.fffffff]]}. */
public final class TimeSpans {
    private static final Pattern DAYS = Pattern.compile("\\d{1,7}");
    private static final Pattern CLOCK =
            Pattern.compile("(?:(\\d{1,7})\\.)?(\\d{1,2}):(\\d{1,2})(?::(\\d{1,2})(?:\\.(\\d{1,7}))?)?");
    private static final Pattern DAYS_AND_COLON =
            Pattern.compile("(\\d{1,7}):(\\d{1,2}):(\\d{1,2})(?::(\\d{1,2})(?:\\.(\\d{1,7}))?)?");
    private static final Pattern THREE_FIELDS = Pattern.compile("-?(\\d{1,7}):\\d{1,2}:\\d{1,2}");
    private static final Duration LONGEST = Duration.ofDays(366_000);

    private TimeSpans() {}

    public static Duration parse(String text) {
        String signed = text.strip();
        boolean negative = signed.startsWith("-");
        String plain = negative ? signed.substring(1) : signed;
        Duration length =
                DAYS.matcher(plain).matches() ? Duration.ofDays(Long.parseLong(plain)) : withClock(plain, text);
        if (length.compareTo(LONGEST) > 0) {
            throw new IllegalArgumentException("'" + text + "' is longer than a thousand years");
        }
        return negative ? length.negated() : length;
    }

    /** True for text like {@code 24:00:00}, which looks like hours and means days. */
    public static boolean hoursReadAsDays(String text) {
        Matcher fields = THREE_FIELDS.matcher(text.strip());
        return fields.matches() && Long.parseLong(fields.group(1)) > 23;
    }

    public static String format(Duration span) {
        Duration length = span.abs();
        return (span.isNegative() ? "-" : "")
                + (length.toDays() > 0 ? length.toDays() + "." : "")
                + String.format(
                        Locale.ROOT,
                        "%02d:%02d:%02d",
                        length.toHoursPart(),
                        length.toMinutesPart(),
                        length.toSecondsPart())
                + (length.toNanosPart() >= 100 ? String.format(Locale.ROOT, ".%07d", length.toNanosPart() / 100) : "");
    }

    private static Duration withClock(String plain, String text) {
        Matcher fields = CLOCK.matcher(plain);
        if (hoursReadAsDays(plain) || !fields.matches()) {
            fields = DAYS_AND_COLON.matcher(plain);
        }
        if (!fields.matches() || field(fields, 2) > 23 || field(fields, 3) > 59 || field(fields, 4) > 59) {
            throw new IllegalArgumentException("'" + text
                    + "' is not a time span; write [d.]hh:mm:ss with hours up to 23, such as 00:10:00 or 1.12:00:00");
        }
        String fraction = fields.group(5);
        return Duration.ofDays(field(fields, 1))
                .plusHours(field(fields, 2))
                .plusMinutes(field(fields, 3))
                .plusSeconds(field(fields, 4))
                .plusNanos(fraction == null ? 0 : Long.parseLong((fraction + "00000000").substring(0, 9)));
    }

    private static long field(Matcher fields, int group) {
        return fields.group(group) == null ? 0 : Long.parseLong(fields.group(group));
    }
}
