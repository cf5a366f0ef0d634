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

/** Parses query parameters. An empty value counts as absent, except for a flag or a duration. */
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

    /** Accepts a space before the offset, because an unescaped + arrives as a space. */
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

    /** A missing start or end leaves that side of the range open. */
    public static Window openRange(@Nullable String start, @Nullable String end) {
        return range(
                instant("start", start).orElse(DateTimes.EARLIEST),
                instant("end", end).orElse(DateTimes.LATEST));
    }

    /** A missing end is 48 hours after the start, as in Data Factory. */
    public static Window rangeOfTwoDays(@Nullable String start, @Nullable String end) {
        Instant from = requiredInstant("start", start);
        return range(from, instant("end", end).orElse(DateTimes.clamp(from.plus(Duration.ofDays(2)))));
    }

    /** A flag without a value is true, so that a bare {@code ?dryRun} never makes a real change. */
    public static boolean flag(String name, @Nullable String value) {
        if (value != null && !value.matches("(?i)true|false|")) {
            throw Refusal.badParameter(name, "must be true or false, not '" + value + "'");
        }
        return value != null && !value.equalsIgnoreCase("false");
    }

    /** A duration such as 90s, 10m or 2h, of at most a day. */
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
