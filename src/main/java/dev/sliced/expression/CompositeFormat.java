package dev.sliced.expression;

import static java.util.Objects.requireNonNullElse;

import java.time.ZonedDateTime;
import java.util.List;
import java.util.Locale;
import java.util.function.IntPredicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** .NET composite formatting: {@code {index[,width][:format]}}. */
final class CompositeFormat {
    static final int LONGEST_OUTPUT = 32_768;

    private static final Pattern PIECE =
            Pattern.compile("\\{\\{|}}|\\{(\\d{1,6}) *(?:, *(-?\\d{1,6}) *)?(?::([^{}]*))?}|[{}]");
    private static final Pattern STANDARD_NUMBER = Pattern.compile("([DdXxGgNnFf])(\\d{0,2})");

    private CompositeFormat() {}

    static String format(String format, List<Object> values) {
        StringBuilder out = new StringBuilder();
        Matcher piece = PIECE.matcher(format);
        int copied = 0;
        while (piece.find()) {
            out.append(format, copied, piece.start()).append(expand(piece, values));
            copied = piece.end();
            checkLength(out.length());
        }
        out.append(format, copied, format.length());
        checkLength(out.length());
        return out.toString();
    }

    /**
     * Warnings about the date formats in a composite format. {@code isTime} tells which argument indexes are
     * date-times.
     */
    static List<String> traps(String format, IntPredicate isTime) {
        return FormatTraps.in(PIECE.matcher(format)
                .results()
                .filter(item -> item.group(3) != null && isTime.test(Integer.parseInt(item.group(1))))
                .map(item -> item.group(3))
                .toList());
    }

    private static String expand(Matcher piece, List<Object> values) {
        if (piece.group(1) == null) {
            if (piece.group().length() == 1) {
                throw new ExpressionException("the brace at character " + piece.end()
                        + " of the format is not part of an item like {0:yyyy}; double it to print it");
            }
            return piece.group().substring(1);
        }
        int index = Integer.parseInt(piece.group(1));
        if (index >= values.size()) {
            throw new ExpressionException(
                    "the format uses {" + index + "}, but " + values.size() + " values follow it");
        }
        String text = text(values.get(index), requireNonNullElse(piece.group(3), ""));
        int width = piece.group(2) == null ? 0 : Integer.parseInt(piece.group(2));
        String padding = " ".repeat(Math.max(0, Math.abs(width) - text.length()));
        return width < 0 ? text + padding : padding + text;
    }

    private static String text(Object value, String format) {
        if (value instanceof ZonedDateTime time) {
            return DateFormat.format(format, time);
        }
        return value instanceof Long number && !format.isEmpty() ? integer(number, format) : value.toString();
    }

    private static String integer(long number, String format) {
        if (format.matches("#*+0*+")) {
            return padded(number, format.replace("#", "").length());
        }
        Matcher standard = STANDARD_NUMBER.matcher(format);
        if (!standard.matches()) {
            throw new ExpressionException(
                    "'" + format + "' is not a format for an integer; use D, X, N, F, G or zeros, as in D2 or 00");
        }
        int digits = standard.group(2).isEmpty() ? -1 : Integer.parseInt(standard.group(2));
        String decimals = digits == 0 ? "" : "." + "0".repeat(digits < 0 ? 2 : digits);
        return switch (standard.group(1)) {
            case "D", "d" -> padded(number, digits);
            case "X", "x" -> String.format(Locale.ROOT, "%0" + Math.max(1, digits) + standard.group(1), number);
            case "N", "n" -> String.format(Locale.ROOT, "%,d", number) + decimals;
            case "F", "f" -> number + decimals;
            default -> Long.toString(number);
        };
    }

    static String padded(long number, int digits) {
        String plain = Long.toString(number).replace("-", "");
        return (number < 0 ? "-" : "") + "0".repeat(Math.max(0, digits - plain.length())) + plain;
    }

    private static void checkLength(int length) {
        if (length > LONGEST_OUTPUT) {
            throw new ExpressionException("an expression may give at most " + LONGEST_OUTPUT + " characters");
        }
    }
}
