package dev.sliced.jdbc;

import static java.util.stream.Collectors.joining;

import dev.sliced.definition.sql.ValueType;
import dev.sliced.rows.Values;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** How PostgreSQL spells values as text. */
final class PostgresText {
    private static final Pattern FRACTION =
            Pattern.compile("(?<!\\d)\\d*+\\.\\d++(?:[eE][+-]?\\d++)?|(?<![\\d.])\\d++[eE]-\\d++");

    private PostgresText() {}

    /** The session's time zone is UTC. */
    static String fromServer(String text, ValueType type) {
        return switch (type) {
            case BOOL -> text.equals("t") ? "true" : "false";
            case BYTES -> Base64.getEncoder().encodeToString(Values.bytes(text));
            case DATETIME -> text.endsWith(" BC") ? text : text.replace(' ', 'T');
            case DATETIMEOFFSET ->
                text.endsWith("+00") ? text.substring(0, text.length() - 3).replace(' ', 'T') + "Z" : text;
            default -> text;
        };
    }

    static String forServer(String value, ValueType type) {
        return type == ValueType.BYTES ? "\\x" + HexFormat.of().formatHex(Values.bytes(value)) : value;
    }

    /** The type money keeps the server's own spelling, such as $1,200.50, and rounds a plain number. */
    static void requireCents(String value) {
        if (Values.fractionDigits(value) > 2
                && Values.number(value).stripTrailingZeros().scale() > 2) {
            throw new IllegalArgumentException("would be rounded, since the column keeps 2 digits after the point");
        }
    }

    /** Those numbers in an array's text that may have digits after the point. */
    static Stream<String> numbersIn(String array) {
        return FRACTION.matcher(array).results().map(MatchResult::group);
    }

    /** The rows as an array of a composite type. */
    static String array(List<@Nullable String[]> rows, List<TableColumn> columns) {
        return rows.stream()
                .map(row -> IntStream.range(0, row.length)
                        .mapToObj(i -> row[i] == null
                                ? ""
                                : inQuotes(forServer(row[i], columns.get(i).type())))
                        .collect(joining(",", "(", ")")))
                .map(PostgresText::inQuotes)
                .collect(joining(",", "{", "}"));
    }

    private static String inQuotes(String text) {
        return '"' + text.replace("\\", "\\\\").replace("\"", "\\\"") + '"';
    }
}
