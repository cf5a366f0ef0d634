package dev.sliced.slice;

import static java.util.Comparator.comparing;
import static java.util.Objects.requireNonNull;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.catalog.Task;
import dev.sliced.definition.Dataset;
import dev.sliced.definition.Refusal;
import dev.sliced.window.Window;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.BinaryOperator;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/** Slices as their activities see them: one for each window, with its last run. */
@Component
public final class ActivityWindows {
    private static final int MOST = 20_000;
    private static final List<State> MOST_TELLING_FIRST =
            List.of(State.IN_PROGRESS, State.WAITING, State.FAILED, State.READY, State.SKIPPED);

    public record Entry(Task task, Diagnosis slice, Runs.@Nullable Last lastRun) {}

    private final Listing listing;
    private final Diagnoser diagnoser;
    private final Runs runs;

    ActivityWindows(Listing listing, Diagnoser diagnoser, Runs runs) {
        this.listing = listing;
        this.diagnoser = diagnoser;
        this.runs = runs;
    }

    /** At most {@code perTask} windows of each task, from its oldest or its newest. */
    public List<Entry> of(Factory factory, List<Task> tasks, Filter filter, boolean newestFirst, int perTask) {
        List<Slice> slices = new ArrayList<>();
        for (Task task : tasks) {
            task.windowsIn(filter.range().orInstant())
                    .ifPresent(starts -> slices.addAll(
                            windows(factory, task, filter, starts, newestFirst, Math.min(perTask, MOST + 1))));
            if (slices.size() > MOST) {
                throw Refusal.badParameter(
                        "windowStart",
                        "this query would look at more than " + MOST
                                + " windows; narrow it with windowStart and windowEnd");
            }
        }
        Map<Span, Runs.Last> last =
                runs.lastOf(factory, slices.stream().map(Slice::span).toList());
        return diagnoser.diagnose(factory, slices).stream()
                .map(slice -> new Entry(
                        requireNonNull(slice.task()),
                        slice,
                        last.get(slice.slice().span())))
                .toList();
    }

    /** Where a window's outputs differ, it shows as the one that is least finished. */
    private List<Slice> windows(
            Factory factory, Task task, Filter filter, Window starts, boolean newestFirst, int limit) {
        NavigableMap<Instant, Slice> byStart = new TreeMap<>();
        for (Stored<Dataset> output : task.outputs()) {
            for (Slice slice : listing.slices(factory, output, filter, starts, newestFirst, limit)) {
                byStart.merge(
                        slice.span().windowStart(),
                        slice,
                        BinaryOperator.minBy(comparing(one -> MOST_TELLING_FIRST.indexOf(one.state()))));
            }
        }
        return (newestFirst ? byStart.descendingMap() : byStart)
                .values().stream().limit(limit).toList();
    }
}
