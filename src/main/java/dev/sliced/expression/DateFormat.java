package dev.sliced.expression;

import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.ResolverStyle;
import java.time.temporal.ChronoField;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** .NET date formats in the invariant culture. Their letters differ from those of {@code DateTimeFormatter}. */
public final class DateFormat {
    private static final String LETTERS = "yMdHhmsfFtgz";
    private static final int FIRST_TWO_DIGIT_YEAR = 1950;

    /** A run of one format letter, or literal text. */
    private record Token(boolean literal, String text) {}

    private DateFormat() {}

    public static String format(String format, ZonedDateTime time) {
        // The formats R, r and u print "GMT" or "Z", and U is defined as universal time.
        ZonedDateTime shown =
                format.length() == 1 && "RruU".contains(format) ? time.withZoneSameInstant(ZoneOffset.UTC) : time;
        StringBuilder out = new StringBuilder();
        for (Token token : tokens(format)) {
            String text = token.literal() ? token.text() : field(token.text(), shown);
            if (text.isEmpty() && token.text().startsWith("F") && out.toString().endsWith(".")) {
                out.setLength(out.length() - 1);
            }
            out.append(text);
        }
        return out.toString();
    }

    /** A formatter that reads and writes this format, with the culture's names of months and days. */
    public static DateTimeFormatter formatter(String format, Locale culture) {
        DateTimeFormatterBuilder builder = new DateTimeFormatterBuilder().parseCaseInsensitive();
        List<Token> tokens = tokens(format);
        for (int i = 0; i < tokens.size(); i++) {
            Token token = tokens.get(i);
            Token next = i + 1 < tokens.size() ? tokens.get(i + 1) : token;
            if (token.equals(new Token(/* literal= */ true, "."))
                    && !next.literal()
                    && next.text().startsWith("F")) {
                // A fraction of zero takes its point with it.
                builder.appendFraction(
                        ChronoField.NANO_OF_SECOND, 0, tokens.get(++i).text().length(), /* decimalPoint= */ true);
            } else if (token.literal()) {
                builder.appendLiteral(token.text());
            } else {
                append(token.text(), builder);
            }
        }
        return builder.toFormatter(culture).withResolverStyle(ResolverStyle.STRICT);
    }

    public static boolean showsOffset(String format) {
        return tokens(format).stream()
                .anyMatch(token -> !token.literal() && token.text().matches("z+|K"));
    }

    private static void append(String run, DateTimeFormatterBuilder builder) {
        int length = run.length();
        switch (run.charAt(0)) {
            case 'y' -> {
                if (length <= 2) {
                    builder.appendValueReduced(ChronoField.YEAR, 2, 2, FIRST_TWO_DIGIT_YEAR);
                } else {
                    builder.appendValue(ChronoField.YEAR, 4);
                }
            }
            case 'M' -> builder.appendPattern("M".repeat(Math.min(length, 4)));
            case 'd' -> builder.appendPattern(length <= 2 ? run : "E".repeat(Math.min(length, 4)));
            case 'H', 'h', 'm', 's' -> builder.appendPattern(run.substring(0, Math.min(length, 2)));
            case 'f', 'F' ->
                builder.appendFraction(
                        ChronoField.NANO_OF_SECOND,
                        run.charAt(0) == 'f' ? length : 0,
                        length,
                        /* decimalPoint= */ false);
            case 't' -> builder.appendPattern("a");
            case 'g' -> builder.appendPattern("G");
            case 'z' -> builder.appendOffset(length > 2 ? "+HH:MM" : "+HHmm", length > 2 ? "+00:00" : "+00");
            default -> builder.optionalStart().appendOffsetId().optionalEnd();
        }
    }

    private static String standard(String letter) {
        return switch (letter) {
            case "d" -> "MM/dd/yyyy";
            case "D" -> "dddd, dd MMMM yyyy";
            case "f" -> "dddd, dd MMMM yyyy HH:mm";
            case "F", "U" -> "dddd, dd MMMM yyyy HH:mm:ss";
            case "g" -> "MM/dd/yyyy HH:mm";
            case "G", "" -> "MM/dd/yyyy HH:mm:ss";
            case "R", "r" -> "ddd, dd MMM yyyy HH:mm:ss 'GMT'";
            case "t" -> "HH:mm";
            case "T" -> "HH:mm:ss";
            case "M", "m" -> "MMMM dd";
            case "Y", "y" -> "yyyy MMMM";
            case "s" -> "yyyy-MM-ddTHH:mm:ss";
            case "u" -> "yyyy-MM-dd HH:mm:ssZ";
            case "O", "o" -> "yyyy-MM-ddTHH:mm:ss.fffffffK";
            default ->
                throw new ExpressionException(
                        "'" + letter + "' alone is not a date format; write '%" + letter + "' for that one field");
        };
    }

    private static List<Token> tokens(String given) {
        String format = given.length() < 2 ? standard(given) : given;
        List<Token> tokens = new ArrayList<>();
        int at = 0;
        while (at < format.length()) {
            char c = format.charAt(at++);
            if (c == '\'' || c == '"') {
                StringBuilder quoted = new StringBuilder();
                for (char next; (next = following(format, at++, c)) != c; ) {
                    quoted.append(next == '\\' ? following(format, at++, c) : next);
                }
                tokens.add(new Token(/* literal= */ true, quoted.toString()));
            } else if (c == '\\' || c == '%') {
                char next = following(format, at++, c);
                tokens.add(new Token(c == '\\' || (LETTERS + "K").indexOf(next) < 0, String.valueOf(next)));
            } else if (LETTERS.indexOf(c) >= 0) {
                int from = at - 1;
                while (at < format.length() && format.charAt(at) == c) {
                    at++;
                }
                tokens.add(new Token(/* literal= */ false, format.substring(from, at)));
            } else {
                tokens.add(new Token(c != 'K', String.valueOf(c)));
            }
        }
        return tokens;
    }

    private static char following(String format, int at, char opener) {
        if (at >= format.length()) {
            throw new ExpressionException("the date format ends in the middle of what " + opener + " began");
        }
        return format.charAt(at);
    }

    private static String field(String run, ZonedDateTime time) {
        int length = run.length();
        int two = Math.min(length, 2);
        return switch (run.charAt(0)) {
            case 'y' -> CompositeFormat.padded(length <= 2 ? time.getYear() % 100 : time.getYear(), length);
            case 'M' ->
                length <= 2
                        ? CompositeFormat.padded(time.getMonthValue(), two)
                        : name(time.getMonth().name(), length);
            case 'd' ->
                length <= 2
                        ? CompositeFormat.padded(time.getDayOfMonth(), two)
                        : name(time.getDayOfWeek().name(), length);
            case 'H' -> CompositeFormat.padded(time.getHour(), two);
            case 'h' -> CompositeFormat.padded((time.getHour() + 11) % 12 + 1, two);
            case 'm' -> CompositeFormat.padded(time.getMinute(), two);
            case 's' -> CompositeFormat.padded(time.getSecond(), two);
            case 'f' -> fraction(time, length);
            case 'F' -> fraction(time, length).replaceAll("0+$", "");
            case 't' -> (time.getHour() < 12 ? "AM" : "PM").substring(0, two);
            case 'g' -> "A.D.";
            case 'z' -> offset(time, length);
            default -> time.getZone().normalized().equals(ZoneOffset.UTC) ? "Z" : offset(time, 3);
        };
    }

    private static String name(String capitals, int length) {
        return capitals.charAt(0)
                + capitals.substring(1, length == 3 ? 3 : capitals.length()).toLowerCase(Locale.ROOT);
    }

    private static String fraction(ZonedDateTime time, int digits) {
        if (digits > 7) {
            throw new ExpressionException("a date format has at most seven digits of a second");
        }
        return CompositeFormat.padded(time.getNano(), 9).substring(0, digits);
    }

    private static String offset(ZonedDateTime time, int length) {
        int minutes = time.getOffset().getTotalSeconds() / 60;
        return (minutes < 0 ? "-" : "+")
                + CompositeFormat.padded(Math.abs(minutes) / 60, Math.min(length, 2))
                + (length > 2 ? ":" + CompositeFormat.padded(Math.abs(minutes) % 60, 2) : "");
    }
}
