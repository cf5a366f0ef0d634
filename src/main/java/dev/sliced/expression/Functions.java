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

    record Definition(
            String name,
            Term.Type result,
            List<Term.Type> parameters,
            boolean variadic,
            BiFunction<List<Object>, ZoneId, Object> body,
            Spread spread) {}

    private static final List<Definition> ALL = List.of(
            shift("Time.AddHours", Spread.RISING, ZonedDateTime::plusHours),
            shift("Time.AddMinutes", Spread.RISING, ZonedDateTime::plusMinutes),
            round("Time.StartOfHour", time -> time.truncatedTo(ChronoUnit.HOURS)),
            shift("Date.AddDays", Spread.RISING_BY_CALENDAR, ZonedDateTime::plusDays),
            shift("Date.AddWeeks", Spread.RISING_BY_CALENDAR, ZonedDateTime::plusWeeks),
            shift("Date.AddMonths", Spread.RISING_BY_MONTHS, ZonedDateTime::plusMonths),
            shift("Date.AddQuarters", Spread.RISING_BY_MONTHS, (time, n) -> time.plusMonths(Math.multiplyExact(n, 3))),
            shift("Date.AddYears", Spread.RISING_BY_MONTHS, ZonedDateTime::plusYears),
            part("Date.Day", Spread.ofDate(1, 31), ZonedDateTime::getDayOfMonth),
            part("Date.DayOfYear", Spread.ofDate(1, 366), ZonedDateTime::getDayOfYear),
            part(
                    "Date.DaysInMonth",
                    Spread.ofDate(28, 31),
                    time -> time.toLocalDate().lengthOfMonth()),
            part(
                    "Date.DayOfWeek",
                    Spread.ofDate(0, 6),
                    time -> time.getDayOfWeek().getValue() % 7),
            round("Date.StartOfDay", time -> time.toLocalDate().atStartOfDay(time.getZone())),
            round("Date.EndOfDay", Functions::endOfDay),
            round("Date.EndOfMonth", time -> endOfDay(time.with(TemporalAdjusters.lastDayOfMonth()))),
            new Definition(
                    "DateTime.From",
                    TIME,
                    List.of(TEXT),
                    /* variadic= */ false,
                    (values, zone) -> DateTimes.parse((String) values.get(0), zone),
                    Spread.RISING_BY_CALENDAR),
            part("DateTime.Ticks", Spread.RISING, time -> DateTimes.ticks(time.toInstant())),
            new Definition(
                    "Text.Format",
                    TEXT,
                    List.of(TEXT),
                    /* variadic= */ true,
                    (values, zone) -> CompositeFormat.format((String) values.get(0), values.subList(1, values.size())),
                    Spread.SORTABLE_TEXT));

    private Functions() {}

    static Definition named(String name) {
        return ALL.stream()
                .filter(function -> function.name().equalsIgnoreCase(name))
                .findFirst()
                .orElseThrow(() -> new ExpressionException("there is no function " + name + "; the functions are "
                        + ALL.stream().map(Definition::name).collect(joining(", "))));
    }

    private static Definition shift(String name, Spread spread, BiFunction<ZonedDateTime, Long, ZonedDateTime> move) {
        return new Definition(
                name,
                TIME,
                List.of(TIME, NUMBER),
                /* variadic= */ false,
                (values, zone) -> move.apply((ZonedDateTime) values.get(0), (Long) values.get(1)),
                spread);
    }

    private static Definition round(String name, UnaryOperator<ZonedDateTime> move) {
        return new Definition(
                name,
                TIME,
                List.of(TIME),
                /* variadic= */ false,
                (values, zone) -> move.apply((ZonedDateTime) values.get(0)),
                Spread.RISING_BY_CALENDAR);
    }

    private static Definition part(String name, Spread spread, ToLongFunction<ZonedDateTime> read) {
        return new Definition(
                name,
                NUMBER,
                List.of(TIME),
                /* variadic= */ false,
                (values, zone) -> read.applyAsLong((ZonedDateTime) values.get(0)),
                spread);
    }

    private static ZonedDateTime endOfDay(ZonedDateTime time) {
        return time.toLocalDate().plusDays(1).atStartOfDay(time.getZone()).minusSeconds(1);
    }
}
