package dev.sliced.text;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;

/** Aligns rows in columns. */
public final class Table {
    private static final int LONGEST_CELL = 300;
    private static final Pattern WIDE = Pattern.compile(
            "[\\p{IsHan}\\p{IsHangul}\\p{IsHiragana}\\p{IsKatakana}\\uFF01-\\uFF60\\x{1F300}-\\x{1FAFF}]");
    private static final Pattern NO_WIDTH = Pattern.compile("[\\p{Mn}\\p{Cf}]");

    private Table() {}

    public static String of(List<? extends Row> rows) {
        if (rows.isEmpty()) {
            return "(none)\n";
        }
        List<List<String>> lines = Stream.concat(
                        Stream.of(rows.get(0).cells().keySet()),
                        rows.stream().map(row -> row.cells().values()))
                .map(cells -> cells.stream()
                        .map(cell -> StringUtils.abbreviate(Plain.line(cell), LONGEST_CELL))
                        .toList())
                .toList();
        int[] widths = IntStream.range(0, lines.get(0).size())
                .map(column -> lines.stream()
                        .mapToInt(line -> width(line.get(column)))
                        .max()
                        .orElse(0))
                .toArray();
        return lines.stream()
                .map(line -> IntStream.range(0, widths.length)
                        .mapToObj(column -> padded(line.get(column), widths[column]))
                        .collect(joining("  "))
                        .stripTrailing())
                .collect(joining("\n", "", "\n"));
    }

    public static String padded(String text, int width) {
        return text + " ".repeat(width - width(text));
    }

    /** The text's width in terminal columns. */
    public static int width(String text) {
        return (int) (text.codePointCount(0, text.length())
                + WIDE.matcher(text).results().count()
                - NO_WIDTH.matcher(text).results().count());
    }
}
