package dev.sliced.rows;

import static java.util.Objects.requireNonNullElse;

import dev.sliced.definition.copy.Column;
import dev.sliced.expression.DateFormat;
import java.text.ParsePosition;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.YearMonth;
import java.time.chrono.IsoChronology;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.FormatStyle;
import java.time.temporal.ChronoField;
import java.time.temporal.TemporalAccessor;
import java.time.temporal.TemporalQueries;
import java.util.List;
import java.util.Locale;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads the dates of a column: in its {@code format} if it has one, and otherwise in ISO 8601 or as its culture writes
 * them.
 */
final class Dates {
    private static final List<String> TIMES = List.of(
            "", " H:mm", " H:mm:ss", " H:mm:ss.FFFFFFF", " h:mm tt", " h:mm:ss tt", " H:mm:ss zzz", " h:mm:ss tt zzz");

    private Dates() {}

    static UnaryOperator<String> reader(Column column) {
        Locale culture = requireNonNullElse(column.culture(), Locale.US);
        String format = column.format();
        // The culture's short date, with a whole year and with one or two digits for the rest.
        String date = DateTimeFormatterBuilder.getLocalizedDateTimePattern(
                        FormatStyle.SHORT, /* timeStyle= */ null, IsoChronology.INSTANCE, culture)
                .replaceAll("y+", "yyyy")
                .replaceAll("M+", "M")
                .replaceAll("d+", "d");
        List<DateTimeFormatter> formatters = (format == null ? TIMES.stream().map(date::concat) : Stream.of(format))
                .map(pattern -> DateFormat.formatter(pattern, culture))
                .toList();
        String why = format == null
                ? "is not a date like 2024-03-01T13:30:00 or " + date + "; give the column a format"
                : "is not a date in the format " + format;
        return given -> {
            String text = given.strip();
            Moment moment = format == null ? Moment.parse(text) : null;
            for (int i = 0; moment == null && i < formatters.size(); i++) {
                moment = parse(text, formatters.get(i));
            }
            if (moment == null) {
                throw new IllegalArgumentException(why);
            }
            return moment.toString();
        };
    }

    private static @Nullable Moment parse(String text, DateTimeFormatter formatter) {
        ParsePosition end = new ParsePosition(0);
        if (formatter.parseUnresolved(text, end) == null || end.getIndex() < text.length()) {
            return null;
        }
        try {
            TemporalAccessor parsed = formatter.parse(text);
            LocalDate date = parsed.query(TemporalQueries.localDate());
            LocalTime time = parsed.query(TemporalQueries.localTime());
            // Without AM or PM, .NET takes hh for the morning.
            if (time == null && parsed.isSupported(ChronoField.HOUR_OF_AMPM)) {
                time = LocalTime.of(
                        parsed.get(ChronoField.HOUR_OF_AMPM),
                        orZero(parsed, ChronoField.MINUTE_OF_HOUR),
                        orZero(parsed, ChronoField.SECOND_OF_MINUTE),
                        orZero(parsed, ChronoField.NANO_OF_SECOND));
            }
            return new Moment(
                    date == null ? YearMonth.from(parsed).atDay(1) : date,
                    time,
                    parsed.query(TemporalQueries.offset()));
        } catch (DateTimeException e) {
            return null;
        }
    }

    private static int orZero(TemporalAccessor parsed, ChronoField field) {
        return parsed.isSupported(field) ? parsed.get(field) : 0;
    }
}
