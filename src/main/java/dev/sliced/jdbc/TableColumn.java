package dev.sliced.jdbc;

import static java.util.Objects.requireNonNullElse;

import dev.sliced.definition.copy.Column;
import dev.sliced.definition.sql.ValueType;
import dev.sliced.rows.Moment;
import dev.sliced.rows.Values;
import dev.sliced.text.Words;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.time.LocalTime;
import java.time.temporal.ChronoField;
import java.util.Base64;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A column of a table or a result. {@code scale} limits the digits after the point, of a number or of seconds, and
 * {@code length} the characters of a string. {@code rule} is a further check that the product needs.
 */
record TableColumn(
        String name,
        ValueType type,
        String typeName,
        int length,
        int scale,
        boolean isGenerated,
        Consumer<String> rule,
        boolean replacesNull) {
    static final int UNLIMITED = Integer.MAX_VALUE;
    static final String LEAVE_GENERATED_OUT =
            "To leave a generated column out, list the others in the sink's structure";

    // Values that only some databases have. They go to the server as they are.
    private static final Pattern BEYOND_ISO =
            Pattern.compile("-?infinity|0000-00-00.*|\\d{5,}-\\d\\d-\\d\\d.*|\\d{4}-.* BC");
    private static final Pattern SECONDS = Pattern.compile(":\\d\\d\\.(\\d*?)0*(?!\\d)");

    static TableColumn of(ResultSetMetaData columns, int index, ValueType type, int length, int scale)
            throws SQLException {
        return new TableColumn(
                columns.getColumnLabel(index),
                type,
                Words.key(columns.getColumnTypeName(index)),
                length,
                scale,
                columns.isAutoIncrement(index),
                value -> {},
                /* replacesNull= */ false);
    }

    TableColumn withRule(Consumer<String> other) {
        return new TableColumn(name, type, typeName, length, scale, isGenerated, other, replacesNull);
    }

    /** For a column in which the server would store a value of its own for null. */
    TableColumn replacingNull() {
        return new TableColumn(name, type, typeName, length, scale, isGenerated, rule, /* replacesNull= */ true);
    }

    /** For a column whose numbers the server rounds, though it is no decimal column. */
    void requireScale(String number) {
        decimal(number);
    }

    /** For a value with any number of times in it. */
    void requireSecondsFit(String value) {
        if (SECONDS.matcher(value)
                .results()
                .anyMatch(seconds -> seconds.group(1).length() > scale)) {
            throw tooManyDigitsOfASecond();
        }
    }

    Column asColumn() {
        return Column.of(name, type);
    }

    /**
     * The value as every database reads it for this column. Servers round, cut and drop offsets without a word, so this
     * throws {@link IllegalArgumentException} for a value that they would alter. What they refuse by themselves is left
     * to them.
     */
    @Nullable
    String fit(@Nullable String value) {
        if (value == null) {
            if (replacesNull) {
                throw new IllegalArgumentException("is null, for which the server would store the current time");
            }
            return null;
        }
        String fitted = switch (type) {
            case INT16, INT32, INT64 -> Values.fractionDigits(value) == 0 ? value : whole(value);
            case DECIMAL -> decimal(value);
            case BOOL -> Values.bool(value) ? "1" : "0";
            case BYTES -> Base64.getEncoder().encodeToString(Values.bytes(value));
            case DATE, DATETIME, DATETIMEOFFSET -> date(value);
            case TIMESPAN -> time(value);
            case STRING -> string(value);
            default -> value;
        };
        rule.accept(fitted);
        return fitted;
    }

    private static String whole(String value) {
        return value.equalsIgnoreCase("true") ? "1" : value.equalsIgnoreCase("false") ? "0" : Values.whole(value);
    }

    private String decimal(String value) {
        int digits = Values.fractionDigits(value);
        if ((digits >= 0 && digits <= scale) || value.matches("NaN|-?Infinity")) {
            return value;
        }
        BigDecimal number = Values.number(value);
        if (number.stripTrailingZeros().scale() > scale) {
            throw new IllegalArgumentException(
                    "would be rounded, since the column keeps " + Words.count(scale, "digit") + " after the point");
        }
        return (number.scale() > scale ? number.setScale(scale, RoundingMode.UNNECESSARY) : number).toPlainString();
    }

    private String string(String value) {
        if (value.length() > length && value.codePointCount(0, value.length()) > length) {
            throw new IllegalArgumentException("is longer than the column's " + Words.count(length, "character"));
        }
        return value;
    }

    private String time(String value) {
        requireSecondsFit(value);
        return value;
    }

    private String date(String value) {
        Moment moment = Moment.parse(value);
        if (moment == null) {
            if (BEYOND_ISO.matcher(value).matches()) {
                return value;
            }
            if (!value.equals(value.strip())) {
                return date(value.strip());
            }
            throw new IllegalArgumentException(
                    "is not a date like 2024-03-01T13:30:00; for another spelling, give the column a type and a format in the source's structure");
        }
        LocalTime time = requireNonNullElse(moment.time(), LocalTime.MIDNIGHT);
        if (type == ValueType.DATE) {
            if (!time.equals(LocalTime.MIDNIGHT)) {
                throw new IllegalArgumentException("has a time of day, which a date column would drop");
            }
            return value.substring(0, 10);
        }
        int nanos = time.get(ChronoField.NANO_OF_SECOND);
        if (nanos != 0 && scale < 9 && nanos % (int) Math.pow(10, 9 - scale) != 0) {
            throw tooManyDigitsOfASecond();
        }
        if (type == ValueType.DATETIME && moment.offset() != null) {
            return moment.inUtc().toString();
        }
        boolean isWhole = value.length() >= 19
                && value.length() - 20 <= scale + (moment.offset() == null ? 0 : 1)
                && value.charAt(16) == ':'
                && value.indexOf(' ', 11) < 0
                && (moment.offset() == null || value.endsWith("Z"));
        // SQL Server reads a date alone, or a time without seconds, by the login's language, and refuses surplus zeros.
        return isWhole ? value.replace(' ', 'T') : new Moment(moment.date(), time, moment.offset()).toString();
    }

    private IllegalArgumentException tooManyDigitsOfASecond() {
        return new IllegalArgumentException(
                "would be rounded, since the column keeps " + Words.count(scale, "digit") + " of a second");
    }

    /** A fitted value as a JDBC parameter. */
    @Nullable
    Object bindable(@Nullable String value) {
        return value == null
                ? null
                : type == ValueType.BYTES
                        ? Values.bytes(value)
                        : type == ValueType.BOOL ? (Object) value.equals("1") : value;
    }
}
