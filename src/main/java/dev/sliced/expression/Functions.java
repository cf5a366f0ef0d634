package dev.sliced.expression;

import static dev.sliced.expression.Term.Type.NUMBER;
import static dev.sliced.expression.Term.Type.TEXT;
import static dev.sliced.expression.Term.Type.TIME;
import static java.util.stream.Collectors.joining;

import dev.sliced.window.DateTimes;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.temporal.ChronoUnit;
import java.time.temporal.TemporalAdjusters;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.ToLongFunction;
import java.util.function.UnaryOperator;

/** Every function of Data Factory version 1. */
final class Functions {
    private static final long DAY = 25 * 60;

    record Definition(
            String name,
            Term.Type result,
            List<Term.Type> parameters,
            boolean variadic,
            BiFunction<List<Object>, ZoneId, Object> body,
            ToLongFunction<List<Term>> reach) {}

    private static final List<Definition> ALL = List.of(
            shift("Time.AddHours", 60, ZonedDateTime::plusHours),
            shift("Time.AddMinutes", 1, ZonedDateTime::plusMinutes),
            round("Time.StartOfHour", 120, time -> time.truncatedTo(ChronoUnit.HOURS)),
            shift("Date.AddDays", DAY, ZonedDateTime::plusDays),
            shift("Date.AddWeeks", 7 * DAY, ZonedDateTime::plusWeeks),
            shift("Date.AddMonths", 31 * DAY, ZonedDateTime::plusMonths),
            shift("Date.AddQuarters", 92 * DAY, (time, n) -> time.plusMonths(Math.multiplyExact(n, 3))),
            shift("Date.AddYears", 366 * DAY, ZonedDateTime::plusYears),
            part("Date.Day", 31, ZonedDateTime::getDayOfMonth),
            part("Date.DayOfYear", 366, ZonedDateTime::getDayOfYear),
            part("Date.DaysInMonth", 31, time -> time.toLocalDate().lengthOfMonth()),
            part("Date.DayOfWeek", 6, time -> time.getDayOfWeek().getValue() % 7),
            round("Date.StartOfDay", DAY, time -> time.toLocalDate().atStartOfDay(time.getZone())),
            round("Date.EndOfDay", DAY, Functions::endOfDay),
            round("Date.EndOfMonth", 31 * DAY, time -> endOfDay(time.with(TemporalAdjusters.lastDayOfMonth()))),
            new Definition(
                    "DateTime.From",
                    TIME,
                    List.of(TEXT),
                    false,
                    (values, zone) -> DateTimes.parse((String) values.get(0), zone),
                    terms -> Term.UNBOUNDED),
            part("DateTime.Ticks", Term.UNBOUNDED, time -> DateTimes.ticks(time.toInstant())),
            new Definition(
                    "Text.Format",
                    TEXT,
                    List.of(TEXT),
                    true,
                    (values, zone) -> CompositeFormat.format((String) values.get(0), values.subList(1, values.size())),
                    terms -> Term.UNBOUNDED));

    private Functions() {}

    static Definition named(String name) {
        return ALL.stream()
                .filter(function -> function.name().equalsIgnoreCase(name))
                .findFirst()
                .orElseThrow(() -> new ExpressionException("there is no function " + name + "; the functions are "
                        + ALL.stream().map(Definition::name).collect(joining(", "))));
    }

    private static Definition shift(String name, long minutes, BiFunction<ZonedDateTime, Long, ZonedDateTime> move) {
        return new Definition(
                name,
                TIME,
                List.of(TIME, NUMBER),
                false,
                (values, zone) -> move.apply((ZonedDateTime) values.get(0), (Long) values.get(1)),
                terms -> terms.get(0).reach() + terms.get(1).reach() * minutes);
    }

    private static Definition round(String name, long minutes, UnaryOperator<ZonedDateTime> move) {
        return new Definition(
                name,
                TIME,
                List.of(TIME),
                false,
                (values, zone) -> move.apply((ZonedDateTime) values.get(0)),
                terms -> terms.get(0).reach() + minutes);
    }

    private static Definition part(String name, long largest, ToLongFunction<ZonedDateTime> read) {
        return new Definition(
                name,
                NUMBER,
                List.of(TIME),
                false,
                (values, zone) -> read.applyAsLong((ZonedDateTime) values.get(0)),
                terms -> largest);
    }

    private static ZonedDateTime endOfDay(ZonedDateTime time) {
        return time.toLocalDate().plusDays(1).atStartOfDay(time.getZone()).minusSeconds(1);
    }
}
