package dev.sliced.runner.local;

import static java.util.stream.Collectors.joining;

import dev.sliced.definition.ArgumentMask;
import dev.sliced.text.Words;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashSet;
import java.util.Set;
import org.apache.commons.lang3.StringUtils;

/** A run's log. It keeps its first and its last lines, and says how many it has dropped between them. */
final class RunLog {
    private static final int HEAD = 50_000;
    private static final int TAIL = 200_000;
    private static final int LONGEST_LINE = 4000;
    private static final int WARNINGS_IN_NOTE = 5;
    private static final int WARNINGS_REMEMBERED = 1000;

    private final StringBuilder head = new StringBuilder();
    private final Deque<String> tail = new ArrayDeque<>();
    private final Set<String> warnings = new LinkedHashSet<>();

    private int tailLength;
    private long dropped;

    synchronized void add(String text) {
        text.lines()
                .map(line -> StringUtils.abbreviateMiddle(line, ArgumentMask.MIDDLE_CUT, LONGEST_LINE) + "\n")
                .forEach(line -> {
                    if (head.length() < HEAD) {
                        head.append(line);
                        return;
                    }
                    tail.add(line);
                    for (tailLength += line.length(); tailLength > TAIL; dropped++) {
                        tailLength -= tail.remove().length();
                    }
                });
    }

    synchronized void warn(String sentence) {
        if (warnings.contains(sentence)) {
            return;
        }
        add(sentence);
        if (warnings.size() < WARNINGS_REMEMBERED) {
            warnings.add(sentence);
        }
    }

    /** The first few warnings. */
    synchronized String note() {
        return warnings.stream().limit(WARNINGS_IN_NOTE).collect(joining(" "))
                + (warnings.size() > WARNINGS_IN_NOTE ? " The log has more warnings." : "");
    }

    synchronized String text() {
        return head + (dropped == 0 ? "" : "[" + Words.count(dropped, "line") + " left out]\n") + String.join("", tail);
    }

    /** As much of the end as is worth storing with each poll. */
    String end() {
        String text = text();
        int most = 16_000;
        return text.length() <= most ? text : ArgumentMask.START_CUT + StringUtils.right(text, most);
    }
}
