package dev.sliced.api.pictures;

import static java.util.stream.Collectors.joining;

import dev.sliced.api.web.Curl;
import dev.sliced.api.web.Textual;
import dev.sliced.slice.State;
import dev.sliced.slice.query.Timeline;
import dev.sliced.text.Plain;
import dev.sliced.text.Table;
import dev.sliced.text.Words;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * In each row, {@code cells} has one character for each cell, as explained by {@code legend}. So has {@code marks}, if
 * any cell has a mark, and {@code markLegend} explains those in use.
 */
record TimelineView(
        Instant start,
        Instant end,
        long cellSeconds,
        Map<String, String> legend,
        @Nullable Map<String, String> markLegend,
        List<TimelineRow> rows,
        @Nullable String nextLink)
        implements Textual {
    record TimelineRow(
            String dataset,
            String cells,
            @Nullable String marks,
            @Nullable List<String> rules) {}

    static TimelineView of(Axis axis, List<TimelineRow> rows, @Nullable String nextLink) {
        Map<String, String> legend = new LinkedHashMap<>();
        Stream.of(State.READY, State.SKIPPED, State.WAITING, State.IN_PROGRESS, State.FAILED)
                .forEach(state -> legend.put(sign(state), Words.of(state)));
        Map<String, String> markLegend = new LinkedHashMap<>();
        Stream.of(Timeline.Mark.values())
                .filter(mark -> rows.stream()
                        .anyMatch(row -> row.marks() != null && row.marks().contains(sign(mark))))
                .forEach(mark -> markLegend.put(sign(mark), meaning(mark)));
        return new TimelineView(
                axis.start(),
                axis.edge(axis.size()),
                axis.step().toSeconds(),
                legend,
                markLegend.isEmpty() ? null : markLegend,
                rows,
                nextLink);
    }

    static String sign(State state) {
        return switch (state) {
            case READY -> "#";
            case SKIPPED -> "-";
            case WAITING -> ".";
            case IN_PROGRESS -> ">";
            case FAILED -> "X";
        };
    }

    static String sign(Timeline.Mark mark) {
        return switch (mark) {
            case STALE -> "s";
            case OVERRIDDEN -> "o";
            case MISSING_INPUTS -> "m";
            case WATCHED -> "w";
            case FIRING -> "^";
        };
    }

    private static String meaning(Timeline.Mark mark) {
        return switch (mark) {
            case STALE -> "stale";
            case OVERRIDDEN -> "rerun with overrides";
            case MISSING_INPUTS -> "optional input missing";
            case WATCHED -> "watched for late data";
            case FIRING -> "a slice starts";
        };
    }

    private static String line(Map<String, String> legend) {
        return legend.entrySet().stream()
                        .map(sign -> sign.getKey() + " " + sign.getValue())
                        .collect(joining("  ")) + "\n";
    }

    @Override
    public String text() {
        if (rows.isEmpty()) {
            return "(no datasets)\n";
        }
        Axis axis = new Axis(
                start, Duration.ofSeconds(cellSeconds), rows.get(0).cells().length());
        int margin = 2
                + rows.stream()
                        .mapToInt(row -> Table.width(row.dataset()))
                        .max()
                        .orElse(0);
        return " ".repeat(margin) + axis.labels() + "\n" + " ".repeat(margin) + axis.ticks() + "\n"
                + rows.stream()
                        .map(row -> (Table.padded(row.dataset(), margin) + row.cells()).stripTrailing() + "\n"
                                + (row.marks() == null
                                        ? ""
                                        : " ".repeat(margin) + row.marks().stripTrailing() + "\n"))
                        .collect(joining())
                + "\n"
                + line(legend) + (markLegend == null ? "" : line(markLegend)) + Plain.of(start) + " to " + Plain.of(end)
                + "; a cell is "
                + Plain.of(axis.step()).replaceFirst(" 0.$", "")
                + " and shows its worst slice\n" + rules()
                + (nextLink == null ? "" : "\nMore: " + Curl.again(nextLink) + "\n");
    }

    private String rules() {
        String lines = rows.stream()
                .flatMap(row -> Stream.ofNullable(row.rules())
                        .flatMap(List::stream)
                        .map(rule -> Plain.line(row.dataset() + ": " + rule) + "\n"))
                .collect(joining());
        return lines.isEmpty() ? "" : "\n" + lines;
    }
}
