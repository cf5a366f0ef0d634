package dev.sliced.api.slices;

import static java.util.stream.Collectors.toSet;

import java.util.HashMap;
import java.util.Map;
import java.util.Set;

/** Picks the new lines from one look at a log to the next. Its sections grow in the middle and lose their start, so no offset holds. */
final class LogFollower {
    private record Line(String section, String text) {}

    private Map<Line, Integer> shown = new HashMap<>();
    private String lastSection = "";

    String news(String log) {
        StringBuilder news = new StringBuilder();
        Map<Line, Integer> counts = new HashMap<>();
        String section = "";
        for (String text : log.lines().toList()) {
            Line line = new Line(section, text);
            if (text.startsWith("== ") && text.endsWith(" ==")) {
                section = text + "\n";
            } else if (counts.merge(line, 1, Integer::sum) > shown.getOrDefault(line, 0)) {
                news.append(section.equals(lastSection) ? "" : section)
                        .append(text)
                        .append('\n');
                lastSection = section;
            }
        }
        // A section that could not be read this time is still remembered.
        Set<String> read = counts.keySet().stream().map(Line::section).collect(toSet());
        shown.keySet().removeIf(line -> read.contains(line.section()));
        counts.putAll(shown);
        shown = counts;
        return news.toString();
    }
}
