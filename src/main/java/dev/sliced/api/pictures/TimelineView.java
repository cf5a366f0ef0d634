package dev.sliced.api.pictures;

import static java.util.stream.Collectors.joining;

import dev.sliced.api.web.Curl;
import dev.sliced.api.web.Textual;
import dev.sliced.slice.State;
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

/** In each row, {@code cells} has one character for each cell, as explained by {@code legend}. */
record TimelineView(
        Instant start,
        Instant end,
        long cellSeconds,
        Map<String, String> legend,
        List<TimelineRow> rows,
        @Nullable String nextLink)
        implements Textual {
    record TimelineRow(String dataset, String cells) {}

    static TimelineView of(Axis axis, List<TimelineRow> rows, @Nullable String nextLink) {
        Map<String, String> legend = new LinkedHashMap<>();
        Stream.of(State.READY, State.SKIPPED, State.WAITING, State.IN_PROGRESS, State.FAILED)
                .forEach(state -> legend.put(sign(state), Words.of(state)));
        return new TimelineView(
                axis.start(), axis.edge(axis.size()), axis.step().toSeconds(), legend, rows, nextLink);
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
                        .map(row -> (Table.padded(row.dataset(), margin) + row.cells()).stripTrailing() + "\n")
                        .collect(joining())
                + "\n"
                + legend.entrySet().stream()
                        .map(sign -> sign.getKey() + " " + sign.getValue())
                        .collect(joining("  "))
                + "\n" + Plain.of(start) + " to " + Plain.of(end) + "; a cell is "
                + Plain.of(axis.step()).replaceFirst(" 0.$", "")
                + " and shows its worst slice\n"
                + (nextLink == null ? "" : "\nMore: " + Curl.again(nextLink) + "\n");
    }
}
