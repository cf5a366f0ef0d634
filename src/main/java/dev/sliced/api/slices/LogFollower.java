package dev.sliced.api.slices;

import static java.util.stream.Collectors.toSet;

import java.util.HashMap;
import java.util.Map;
import java.util.Set;

/**
 * Finds the lines of a log that are new since the last read. A log's sections grow separately and can lose their first
 * lines, so an offset would not stay valid. Lines are counted by section and text instead.
 */
final class LogFollower {
    private record Line(String section, String text) {}

    private Map<Line, Integer> shown = new HashMap<>();
    private String lastSection = "";

    String newLines(String log) {
        StringBuilder newLines = new StringBuilder();
        Map<Line, Integer> counts = new HashMap<>();
        String section = "";
        for (String text : log.lines().toList()) {
            Line line = new Line(section, text);
            if (text.startsWith("== ") && text.endsWith(" ==")) {
                section = text + "\n";
            } else if (counts.merge(line, 1, Integer::sum) > shown.getOrDefault(line, 0)) {
                newLines.append(section.equals(lastSection) ? "" : section)
                        .append(text)
                        .append('\n');
                lastSection = section;
            }
        }
        // Keep the counts of a section that is missing from this read, so that its lines are not shown twice.
        Set<String> read = counts.keySet().stream().map(Line::section).collect(toSet());
        shown.keySet().removeIf(line -> read.contains(line.section()));
        counts.putAll(shown);
        shown = counts;
        return newLines.toString();
    }
}
