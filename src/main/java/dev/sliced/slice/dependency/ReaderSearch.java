package dev.sliced.slice.dependency;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.definition.Input;
import dev.sliced.slice.Spans;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Ranges;
import dev.sliced.window.Window;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * Finds the windows of one activity that read any of the given input slices. It bisects the range until the bounds of
 * the input's expressions show that all or none of a part's windows do. So its cost grows with the number of ranges in
 * the result, not of windows. Pure.
 */
public final class ReaderSearch {
    private enum Match {
        NONE,
        SOME,
        ALL
    }

    private final Factory factory;
    private final Task task;
    private final Spans inputs;
    private final Consumer<Window> found;
    private long stepsLeft;

    /**
     * {@code found} receives ranges of windows, oldest first. It may add to {@code inputs}, which then counts for the
     * later windows.
     */
    public ReaderSearch(Factory factory, Task task, Spans inputs, long mostSteps, Consumer<Window> found) {
        this.factory = factory;
        this.task = task;
        this.inputs = inputs;
        this.stepsLeft = mostSteps;
        this.found = found;
    }

    /** {@code range} must consist of whole windows. Returns the part that is left to search if the steps ran out. */
    public Optional<Window> search(Window range) {
        if (stepsLeft <= 0) {
            return Optional.of(range);
        }
        stepsLeft--;
        Window first = task.grid().windowAt(range.start());
        Window last = task.grid().windowAt(range.end().minusNanos(1));
        Match match = first.equals(last) ? ofOne(first) : ofMany(first, last);
        if (match == Match.ALL) {
            found.accept(range);
        }
        if (match != Match.SOME) {
            return Optional.empty();
        }
        Instant middle = range.start()
                .plusSeconds(Duration.between(range.start(), range.end()).toSeconds() / 2);
        Instant boundary = DateTimes.later(task.grid().windowAt(middle).start(), first.end());
        return search(new Window(range.start(), boundary))
                .map(rest -> rest.spanning(new Window(boundary, range.end())))
                .or(() -> search(new Window(boundary, range.end())));
    }

    long stepsLeft() {
        return stepsLeft;
    }

    private Match ofOne(Window window) {
        return Dependencies.validNeeds(factory, task, window).stream()
                        .anyMatch(need -> inputs.in(need.feed().dataset().id()).overlaps(need.range()))
                ? Match.ALL
                : Match.NONE;
    }

    private Match ofMany(Window first, Window last) {
        return task.feeds().stream()
                .filter(feed -> inputs.datasetIds().contains(feed.dataset().id()))
                .map(feed -> feed.input()
                        .reach(first, last, task.grid().zone())
                        .map(reach -> of(feed, reach))
                        .orElse(Match.SOME))
                .max(Comparator.naturalOrder())
                .orElse(Match.NONE);
    }

    private Match of(Task.Feed feed, Input.Reach reach) {
        Ranges slices = inputs.in(feed.dataset().id());
        Window outer = feed.grid().align(reach.outer());
        List<Window> reachable =
                Dependencies.counted(factory, task, feed, outer).toList();
        if (reachable.stream().noneMatch(slices::overlaps)) {
            return Match.NONE;
        }
        boolean all = (reachable.contains(outer) && slices.covers(outer))
                || (reach.common() != null
                        && Dependencies.counted(factory, task, feed, feed.grid().align(reach.common()))
                                .anyMatch(slices::overlaps));
        return all ? Match.ALL : Match.SOME;
    }
}
