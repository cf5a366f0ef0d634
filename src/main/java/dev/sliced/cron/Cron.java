package dev.sliced.cron;

import static dev.sliced.cron.CronField.DAY_OF_MONTH;
import static dev.sliced.cron.CronField.DAY_OF_WEEK;
import static dev.sliced.cron.CronField.HOUR;
import static dev.sliced.cron.CronField.MINUTE;
import static dev.sliced.cron.CronField.MONTH;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;
import static java.util.stream.Collectors.toSet;

import java.time.DayOfWeek;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.YearMonth;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.scheduling.support.CronExpression;

/**
 * A five-field cron expression. Spring's {@link CronExpression} parses and evaluates each field, but can only search
 * forwards, one firing at a time. So its answers are kept in tables, which can also be counted and read backwards.
 *
 * <p>Two expressions are equal if they fire at the same times, however they are spelt.
 */
public final class Cron {
    private static final int LONGEST = 1000;
    private static final int FIELDS = CronField.values().length;

    /** Months of the same shape fire on the same days. */
    private record Shape(int length, DayOfWeek firstDay) {
        static Shape of(YearMonth month) {
            return new Shape(month.lengthOfMonth(), month.atDay(1).getDayOfWeek());
        }
    }

    /** One month of each shape. */
    private static final Map<Shape, YearMonth> SAMPLE_MONTHS =
            monthsOfEveryKind().collect(toMap(Shape::of, month -> month, (first, later) -> first));

    private final Map<CronField, String> fields = new EnumMap<>(CronField.class);
    private final List<LocalTime> times;
    private final Set<Integer> months;
    private final Map<Shape, Integer> daysByShape = new HashMap<>();

    private Cron(List<String> texts) {
        Iterator<String> inOrder = texts.iterator();
        Stream.of(CronField.values()).forEach(field -> fields.put(field, inOrder.next()));
        LocalDateTime newYear = LocalDate.of(2001, 1, 1).atStartOfDay();
        List<Integer> minutes = matches(MINUTE, newYear, newYear.plusHours(1))
                .map(LocalDateTime::getMinute)
                .toList();
        times = matches(HOUR, newYear, newYear.plusDays(1))
                .flatMap(hour -> minutes.stream().map(hour.toLocalTime()::withMinute))
                .toList();
        months = matches(MONTH, newYear, newYear.plusYears(1))
                .map(LocalDateTime::getMonthValue)
                .collect(toSet());
        SAMPLE_MONTHS.forEach((shape, month) -> {
            int byDate = matchingDays(DAY_OF_MONTH, month);
            int byWeekday = matchingDays(DAY_OF_WEEK, month);
            daysByShape.put(shape, firesOnEitherDay() ? byDate | byWeekday : byDate & byWeekday);
        });
    }

    /** Throws {@link IllegalArgumentException} if the expression is invalid, or never fires. */
    public static Cron parse(String text) {
        if (text.length() > LONGEST) {
            throw new IllegalArgumentException("may have at most " + LONGEST + " characters");
        }
        // Text that was pasted from a web page may have no-break spaces.
        List<String> fields = Pattern.compile("[\\s\\p{Z}]+")
                .splitAsStream(text.toUpperCase(Locale.ROOT))
                .filter(field -> !field.isEmpty())
                .toList();
        if (fields.size() != FIELDS) {
            throw new IllegalArgumentException(
                    "needs five fields (minute, hour, day of the month, month, day of the week), as in '0 6 * * MON-FRI', but has "
                            + fields.size() + hintForFieldCount(fields));
        }
        Cron cron = new Cron(fields);
        if (monthsOfEveryKind().allMatch(month -> cron.days(month) == 0)) {
            throw new IllegalArgumentException("'" + cron + "' never fires, because none of its months has such a day");
        }
        return cron;
    }

    /** The times at which it fires on each of its days, in order. */
    public List<LocalTime> times() {
        return times;
    }

    /** The days of this month on which it fires, as a bit set: bit 1 stands for the first day. */
    public int days(YearMonth month) {
        return months.contains(month.getMonthValue()) ? daysByShape.getOrDefault(Shape.of(month), 0) : 0;
    }

    public boolean firesOn(LocalDate date) {
        return (days(YearMonth.from(date)) & (1 << date.getDayOfMonth())) != 0;
    }

    /**
     * As in Unix cron: a day needs to match only one of the two fields for the day, unless either starts with a star.
     */
    public boolean firesOnEitherDay() {
        return Stream.of(DAY_OF_MONTH, DAY_OF_WEEK)
                .noneMatch(field -> text(field).matches("[*?].*"));
    }

    /** Whether both fields for the day leave some days out, which readers of an expression often misjudge. */
    public boolean restrictsBothDayFields() {
        return Stream.of(DAY_OF_MONTH, DAY_OF_WEEK)
                .noneMatch(field -> text(field).matches("[*?]"));
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Cron that
                && (fields.equals(that.fields)
                        || (times.equals(that.times)
                                && monthsOfEveryKind().allMatch(month -> days(month) == that.days(month))));
    }

    @Override
    public int hashCode() {
        return times.hashCode();
    }

    @Override
    public String toString() {
        return String.join(" ", fields.values());
    }

    /** Within 28 years, each month has started on every day of the week, even a leap February. */
    private static Stream<YearMonth> monthsOfEveryKind() {
        return Stream.iterate(YearMonth.of(2001, 1), month -> month.plusMonths(1))
                .limit(28 * 12);
    }

    private static String hintForFieldCount(List<String> fields) {
        String text = String.join(" ", fields);
        if (text.startsWith("@")) {
            return "; in place of @daily, for example, write '0 0 * * *'";
        }
        if (text.contains("TZ=")) {
            return "; give the zone as timeZone";
        }
        if (text.contains(", ") || text.contains(" ,")) {
            return "; a list may have no spaces";
        }
        return fields.size() > FIELDS ? "; leave out the seconds and the year" : "";
    }

    private String text(CronField field) {
        return requireNonNull(fields.get(field));
    }

    private int matchingDays(CronField field, YearMonth month) {
        return matches(
                        field,
                        month.atDay(1).atStartOfDay(),
                        month.plusMonths(1).atDay(1).atStartOfDay())
                .mapToInt(day -> 1 << day.getDayOfMonth())
                .reduce(0, (days, day) -> days | day);
    }

    /** The minutes, hours, days or months in this range that one field matches, each at its start. */
    private Stream<LocalDateTime> matches(CronField field, LocalDateTime from, LocalDateTime until) {
        return Stream.of(text(field).split(",", -1))
                .distinct()
                .map(field::parse)
                .flatMap(expression -> matches(expression, from, until))
                .distinct()
                .sorted();
    }

    private static Stream<LocalDateTime> matches(CronExpression expression, LocalDateTime from, LocalDateTime until) {
        Stream.Builder<LocalDateTime> found = Stream.builder();
        LocalDateTime last = from.minusSeconds(1);
        for (LocalDateTime next;
                (next = expression.next(last)) != null && next.isAfter(last) && next.isBefore(until);
                last = next) {
            found.add(next);
        }
        return found.build();
    }
}
