package dev.sliced.api.web;

import dev.sliced.definition.Refusal;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Window;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.convert.DurationStyle;

/** Reads query parameters. An empty one counts as absent. */
public final class Parameters {
    private Parameters() {}

    public static <T> Optional<T> parse(String name, @Nullable String value, Function<String, T> parser) {
        try {
            return Optional.ofNullable(value)
                    .map(String::strip)
                    .filter(text -> !text.isEmpty())
                    .map(parser);
        } catch (IllegalArgumentException e) {
            throw Refusal.badParameter(name, e.getMessage());
        }
    }

    /** An unescaped + in a time's offset arrives as a space. */
    public static Optional<Instant> instant(String name, @Nullable String value) {
        return parse(
                name,
                value,
                text -> DateTimes.clamp(
                        DateTimes.parse(text.replaceFirst("(?<=:\\d\\d|\\.\\d{1,9}) (?=\\d\\d(:?\\d\\d)?$)", "+"))));
    }

    public static Instant requiredInstant(String name, @Nullable String value) {
        return instant(name, value)
                .orElseThrow(() -> Refusal.badParameter(name, "is required, as in " + name + "=2024-03-01T06:00:00Z"));
    }

    public static Window range(Instant start, Instant end) {
        if (end.isBefore(start)) {
            throw Refusal.badParameter("end", "lies before start");
        }
        return new Window(start, end);
    }

    /** A missing end is open. */
    public static Window openRange(@Nullable String start, @Nullable String end) {
        return range(
                instant("start", start).orElse(DateTimes.EARLIEST),
                instant("end", end).orElse(DateTimes.LATEST));
    }

    /** A missing end is 48 hours after the start, as in the original. */
    public static Window rangeOfTwoDays(@Nullable String start, @Nullable String end) {
        Instant from = requiredInstant("start", start);
        return range(from, instant("end", end).orElse(DateTimes.clamp(from.plus(Duration.ofDays(2)))));
    }

    /** A flag with no value is set, so that {@code ?dryRun} can never mean "for real". */
    public static boolean flag(String name, @Nullable String value) {
        if (value != null && !value.matches("(?i)true|false|")) {
            throw Refusal.badParameter(name, "must be true or false, not '" + value + "'");
        }
        return value != null && !value.equalsIgnoreCase("false");
    }

    /** As in 90s, 10m or 2h; at most a day. */
    public static Optional<Duration> duration(String name, @Nullable String value) {
        if (value != null && !value.matches("\\d{1,6}(ms|s|m|h)?")) {
            throw Refusal.badParameter(name, "must be a time like 90s, 10m or 2h");
        }
        return parse(name, value, text -> {
            Duration time = DurationStyle.SIMPLE.parse(text, ChronoUnit.SECONDS);
            if (time.compareTo(Duration.ofDays(1)) > 0) {
                throw new IllegalArgumentException("may be at most 24h");
            }
            return time;
        });
    }
}
