package dev.sliced.expression;

import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.zone.ZoneOffsetTransition;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Function;

/** Computes bounds on a function's result from bounds on its arguments. */
interface Spread {

    /** For a monotonic function: the result never falls when an argument rises. */
    Spread RISING = (body, arguments, zone) -> Optional.of(new Bounds<>(
            body.apply(arguments.stream().map(Bounds::low).toList(), zone),
            body.apply(arguments.stream().map(Bounds::high).toList(), zone)));

    /** For a function that is monotonic except around a clock change, such as for daylight saving time. */
    Spread RISING_BY_CALENDAR = (body, arguments, zone) -> RISING.of(
                    body,
                    arguments.stream()
                            .map(argument -> allowForClockChanges(argument, zone))
                            .toList(),
                    zone)
            .map(result -> allowForClockChanges(result, zone));

    /**
     * For adding months, which is monotonic only to within a day: the last days of a long month all map to the last day
     * of a short month, and each keeps its time of day.
     */
    Spread RISING_BY_MONTHS = (body, arguments, zone) ->
            RISING_BY_CALENDAR.of(body, arguments, zone).map(result -> widen(result, end -> Duration.ofDays(1)));

    /**
     * For a format that only truncates a date-time, such as {@code {0:yyyy}-01-01} for the start of its year. Other
     * formats get no bounds.
     */
    Spread SORTABLE_TEXT = (body, arguments, zone) -> arguments.size() == 2
                    && arguments.get(0).isExact()
                    && arguments.get(1).low() instanceof ZonedDateTime
                    && arguments
                            .get(0)
                            .low()
                            .toString()
                            .replaceAll("\\{0:|[}'\\\\]", "")
                            .matches("yyyy(-MM(-dd([T ]HH(:mm(:ss)?)?)?)?)?[-:0-9TZ ]*")
            ? RISING_BY_CALENDAR.of(body, arguments, zone)
            : Optional.empty();

    Optional<Bounds<Object>> of(
            BiFunction<List<Object>, ZoneId, Object> body, List<Bounds<Object>> arguments, ZoneId zone);

    /** For a number from {@code least} to {@code most} that depends only on the date, such as the day of the month. */
    static Spread ofDate(long least, long most) {
        return (body, arguments, zone) -> {
            Bounds<LocalDate> dates =
                    allowForClockChanges(arguments.get(0), zone).map(time -> ((ZonedDateTime) time).toLocalDate());
            return dates.isExact() ? RISING.of(body, arguments, zone) : Optional.of(new Bounds<>(least, most));
        };
    }

    /** Widens a bound that lies near a clock change. No zone has ever moved its clocks by more than a day. */
    private static Bounds<Object> allowForClockChanges(Bounds<Object> bounds, ZoneId zone) {
        Duration margin = Duration.ofHours(25);
        return widen(bounds, end -> clocksChangeNear(end, margin, zone) ? margin : Duration.ZERO);
    }

    private static boolean clocksChangeNear(ZonedDateTime time, Duration margin, ZoneId zone) {
        ZoneOffsetTransition next =
                zone.getRules().nextTransition(time.toInstant().minus(margin));
        return next != null && next.getInstant().isBefore(time.toInstant().plus(margin));
    }

    private static Bounds<Object> widen(Bounds<Object> bounds, Function<ZonedDateTime, Duration> marginAt) {
        return bounds.low() instanceof ZonedDateTime low && bounds.high() instanceof ZonedDateTime high
                ? new Bounds<>(low.minus(marginAt.apply(low)), high.plus(marginAt.apply(high)))
                : bounds;
    }
}
