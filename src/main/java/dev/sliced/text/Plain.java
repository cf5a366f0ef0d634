package dev.sliced.text;

import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.regex.Pattern;

/** Formats values as plain text, and replaces the characters that could mislead a terminal or its reader. */
public final class Plain {
    // Control characters, and invisible characters that reorder or break a line.
    private static final String HIDDEN = "\\p{Cc}\\p{Zl}\\p{Zp}\\u202A-\\u202E\\u2066-\\u2069";
    private static final Pattern IN_A_LINE = Pattern.compile("[" + HIDDEN + "]");
    private static final Pattern IN_LINES = Pattern.compile("[" + HIDDEN + "&&[^\\n\\t]]");
    private static final Pattern BREAKS = Pattern.compile("[\\t\\r\\n]+");

    private Plain() {}

    public static String line(String text) {
        return IN_A_LINE.matcher(BREAKS.matcher(text).replaceAll(" ")).replaceAll("\uFFFD");
    }

    public static String lines(String text) {
        return IN_LINES.matcher(text.replace("\r\n", "\n").replace('\r', '\n')).replaceAll("\uFFFD");
    }

    /** Quotes the text as one word for a POSIX shell. */
    public static String quoted(String text) {
        return "'" + line(text).replace("'", "'\\''") + "'";
    }

    /** The two largest units, as in "3d 4h". */
    public static String of(Duration time) {
        if (time.toHours() >= 24) {
            return time.toDays() + "d " + time.toHoursPart() + "h";
        }
        if (time.toMinutes() >= 60) {
            return time.toHours() + "h " + time.toMinutesPart() + "m";
        }
        return (time.toMinutes() > 0 ? time.toMinutes() + "m " : "") + time.toSecondsPart() + "s";
    }

    /** A short form that the API still accepts: no fraction, and no seconds if they are zero. */
    public static String of(Instant instant) {
        return instant.truncatedTo(ChronoUnit.SECONDS).toString().replace(":00Z", "Z");
    }

    /**
     * A progress bar. Only {@code done} counts towards the percentage. Failures show as X, and even a single failure
     * fills a cell.
     */
    public static String bar(long done, long failed, long all, int width) {
        long percent = all == 0 ? 100 : 100 * done / all;
        int filled = (int) (percent * width / 100);
        int crossed = failed == 0 ? 0 : Math.max(1, (int) ((done + failed) * width / all) - filled);
        return "[" + "#".repeat(filled) + "X".repeat(crossed) + ".".repeat(width - filled - crossed) + "] " + percent
                + "%";
    }
}
