package dev.sliced.rows;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sliced.definition.copy.Column;
import dev.sliced.definition.sql.ValueType;
import dev.sliced.expression.DateFormat;
import dev.sliced.text.Words;
import java.math.BigDecimal;
import java.text.DecimalFormatSymbols;
import java.time.format.DateTimeFormatter;
import java.util.Base64;
import java.util.HexFormat;
import java.util.Locale;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Converts between a value as a {@code structure} spells it, and its one spelling in {@link ValueType}. Each conversion
 * throws {@link IllegalArgumentException} for a value that is not of the type, and never rounds.
 */
public final class Values {
    private static final int LONGEST_NUMBER = 1000;
    private static final Pattern GUID = Pattern.compile("\\{?(\\p{XDigit}{8}(?:-\\p{XDigit}{4}){3}-\\p{XDigit}{12})}?");
    private static final Pattern TIMESPAN = Pattern.compile("-?(\\d+\\.)?\\d+:[0-5]\\d(:[0-5]\\d(\\.\\d{1,9})?)?");
    private static final Pattern NOT_FINITE = Pattern.compile("NaN|[+-]?Infinity");

    private Values() {}

    /** Null if the column's values need no conversion. */
    public static @Nullable UnaryOperator<String> reader(Column column) {
        ValueType type = column.type();
        UnaryOperator<String> plain = type.isNumber()
                ? withoutCulture(requireNonNullElse(column.culture(), Locale.US))
                : UnaryOperator.identity();
        return switch (type) {
            case UNTYPED, STRING, JSON -> null;
            case INT16 -> text -> whole(plain.apply(text), Short.MIN_VALUE, Short.MAX_VALUE);
            case INT32 -> text -> whole(plain.apply(text), Integer.MIN_VALUE, Integer.MAX_VALUE);
            case INT64 -> text -> whole(plain.apply(text), Long.MIN_VALUE, Long.MAX_VALUE);
            case SINGLE, DOUBLE, DECIMAL ->
                text -> NOT_FINITE.matcher(text).matches()
                        ? text
                        : number(plain.apply(text)).toPlainString();
            case BOOL -> text -> String.valueOf(bool(text));
            case BYTES -> text -> Base64.getEncoder().encodeToString(bytes(text));
            case GUID -> text -> matching(GUID, text, "is not a GUID").group(1);
            case TIMESPAN ->
                text -> matching(TIMESPAN, text, "is not a time span like 13:30:00")
                        .group();
            case DATE, DATETIME, DATETIMEOFFSET -> Dates.reader(column);
        };
    }

    /**
     * For a sink's column, whose {@code format} and {@code culture} say how to write. Null if nothing is to be done.
     */
    static @Nullable UnaryOperator<String> writer(Column column) {
        UnaryOperator<String> check = reader(Column.of(column.name(), column.type()));
        if (check == null) {
            return null;
        }
        if (column.type().isDate() && column.format() != null) {
            DateTimeFormatter format =
                    DateFormat.formatter(column.format(), requireNonNullElse(column.culture(), Locale.US));
            boolean showsOffset = DateFormat.showsOffset(column.format());
            return text -> {
                Moment moment = requireNonNull(Moment.parse(check.apply(text)));
                return format.format((showsOffset ? moment : moment.inUtc()).withOffset());
            };
        }
        char point = DecimalFormatSymbols.getInstance(requireNonNullElse(column.culture(), Locale.US))
                .getDecimalSeparator();
        return column.type().isNumber() ? text -> check.apply(text).replace('.', point) : check;
    }

    /** Takes out the separators of thousands, but only where they stand in threes. So 1,5 is never read as 15. */
    private static UnaryOperator<String> withoutCulture(Locale culture) {
        DecimalFormatSymbols symbols = DecimalFormatSymbols.getInstance(culture);
        char point = symbols.getDecimalSeparator();
        String group = Character.isSpaceChar(symbols.getGroupingSeparator())
                ? "\\p{Zs}"
                : Pattern.quote(String.valueOf(symbols.getGroupingSeparator()));
        Pattern grouped = Pattern.compile(
                "[+-]?[1-9]\\d{0,2}(?:" + group + "\\d{3})++(?:" + Pattern.quote(String.valueOf(point)) + "\\d*)?");
        return given -> {
            String text = given.strip();
            if (point == '.' && fractionDigits(text) >= 0) {
                return text;
            }
            String plain = grouped.matcher(text).matches() ? text.replaceAll(group, "") : text;
            if (point != '.' && plain.indexOf('.') >= 0) {
                throw new IllegalArgumentException("is not a number in the culture " + culture.toLanguageTag());
            }
            return plain.replace(point, '.');
        };
    }

    /** The number of digits after the point of a number like -12.50. It is -1 for any other text. */
    public static int fractionDigits(String text) {
        int point = -1;
        int first = text.startsWith("-") ? 1 : 0;
        for (int i = first; i < text.length(); i++) {
            char c = text.charAt(i);
            if (c == '.' && point < 0 && i > first && i < text.length() - 1) {
                point = i;
            } else if (c < '0' || c > '9') {
                return -1;
            }
        }
        return text.length() == first ? -1 : point < 0 ? 0 : text.length() - point - 1;
    }

    public static BigDecimal number(String text) {
        try {
            BigDecimal number = text.length() > LONGEST_NUMBER ? null : new BigDecimal(text.strip());
            if (number != null && Math.abs((long) number.scale()) <= LONGEST_NUMBER) {
                return number;
            }
        } catch (NumberFormatException e) {
            throw new IllegalArgumentException("is not a number", e);
        }
        throw new IllegalArgumentException("has more than " + LONGEST_NUMBER + " digits");
    }

    /** Accepts 7.0 and 7e2 too. */
    public static String whole(String text) {
        BigDecimal number = number(text).stripTrailingZeros();
        if (number.scale() > 0) {
            throw new IllegalArgumentException("is not a whole number");
        }
        return number.toPlainString();
    }

    private static String whole(String text, long least, long most) {
        try {
            long value = Long.parseLong(fractionDigits(text) == 0 ? text : whole(text));
            if (value >= least && value <= most) {
                return Long.toString(value);
            }
        } catch (NumberFormatException e) {
            // It is too large even for a long.
        }
        throw new IllegalArgumentException("is not between " + least + " and " + most);
    }

    public static boolean bool(String text) {
        return switch (Words.key(text.strip())) {
            case "true", "t", "yes", "y", "1" -> true;
            case "false", "f", "no", "n", "0" -> false;
            default -> throw new IllegalArgumentException("is neither true nor false");
        };
    }

    /** Reads Base64, or hexadecimal digits after {@code \x} as PostgreSQL writes them. */
    public static byte[] bytes(String text) {
        // The decoder would also read SQL Server's 0x1F2A, as other bytes.
        if (!text.startsWith("\\x")
                && (text.strip().length() % 4 != 0 || (text.startsWith("0x") && text.matches("0x\\p{XDigit}{22,}")))) {
            throw new IllegalArgumentException("is not Base64");
        }
        try {
            return text.startsWith("\\x")
                    ? HexFormat.of().parseHex(text, 2, text.length())
                    : Base64.getDecoder().decode(text.strip());
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException("is not Base64", e);
        }
    }

    private static Matcher matching(Pattern pattern, String text, String why) {
        Matcher matcher = pattern.matcher(text.strip());
        if (!matcher.matches()) {
            throw new IllegalArgumentException(why);
        }
        return matcher;
    }
}
