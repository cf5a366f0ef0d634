package dev.sliced.slice.query;

import static java.util.Comparator.comparing;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.database.Sql;
import dev.sliced.definition.Refusal;
import dev.sliced.slice.Slice;
import dev.sliced.slice.Span;
import dev.sliced.slice.State;
import dev.sliced.slice.run.Runs;
import dev.sliced.window.Window;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.BinaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/** Lists an activity's windows, each with one slice that stands for all its outputs, and with its last run. */
@Component
public final class ActivityWindows {
    private static final int MOST_WINDOWS = 20_000;
    private static final int WINDOWS_AT_ONCE = 200;
    private static final Comparator<Slice> LEAST_FINISHED_FIRST =
            comparing(slice -> List.of(State.IN_PROGRESS, State.WAITING, State.FAILED, State.READY, State.SKIPPED)
                    .indexOf(slice.state()));

    private static final String OF_ALL_OUTPUTS = """
            SELECT s.* FROM jsonb_to_recordset(:rows::jsonb) AS w(window_start timestamptz)
            JOIN slice s ON s.dataset_id = ANY (:outputs::bigint[]) AND s.window_start = w.window_start""";

    public record Entry(Task task, Diagnosis slice, Runs.@Nullable Last lastRun) {}

    private final Sql sql;
    private final SliceListing listing;
    private final Diagnoser diagnoser;
    private final Runs runs;

    ActivityWindows(Sql sql, SliceListing listing, Diagnoser diagnoser, Runs runs) {
        this.sql = sql;
        this.listing = listing;
        this.diagnoser = diagnoser;
        this.runs = runs;
    }

    /** At most {@code perTask} windows of each task, starting from its oldest or its newest window. */
    public List<Entry> of(Factory factory, List<Task> tasks, SliceFilter filter, boolean newestFirst, int perTask) {
        List<Slice> slices = new ArrayList<>();
        for (Task task : tasks) {
            task.windowsIn(filter.range().orInstant())
                    .ifPresent(starts -> slices.addAll(
                            windows(factory, task, filter, starts, newestFirst, Math.min(perTask, MOST_WINDOWS + 1))));
            if (slices.size() > MOST_WINDOWS) {
                throw Refusal.badParameter(
                        "windowStart",
                        "this query would look at more than " + MOST_WINDOWS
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

    /** If a window's outputs are in different states, the least finished slice stands for the window. */
    private List<Slice> windows(
            Factory factory, Task task, SliceFilter filter, Window starts, boolean newestFirst, int limit) {
        if (task.outputs().size() == 1) {
            return listing.slices(factory, task.outputs().get(0), filter, starts, newestFirst, limit);
        }
        List<Slice> found = new ArrayList<>();
        for (Optional<Window> rest = Optional.of(starts); rest.isPresent() && found.size() < limit; ) {
            List<Slice> matches = matches(factory, task, filter, rest.get(), newestFirst);
            Map<Instant, Slice> leastFinished = leastFinishedByStart(sql
                    .listFor(
                            Slice.class,
                            OF_ALL_OUTPUTS,
                            matches.stream().map(Slice::span).toList(),
                            "outputs",
                            task.outputIds())
                    .stream());
            matches.stream()
                    .filter(slice -> LEAST_FINISHED_FIRST.compare(
                                    slice,
                                    leastFinished.getOrDefault(slice.span().windowStart(), slice))
                            <= 0)
                    .forEach(found::add);
            Window last = matches.size() < WINDOWS_AT_ONCE
                    ? starts
                    : Window.at(matches.get(WINDOWS_AT_ONCE - 1).span().windowStart());
            rest = starts.within(
                    newestFirst ? new Window(Instant.MIN, last.start()) : new Window(last.end(), Instant.MAX));
        }
        return found.stream().limit(limit).toList();
    }

    /** The next windows in which at least one output passes the filter. */
    private List<Slice> matches(Factory factory, Task task, SliceFilter filter, Window starts, boolean newestFirst) {
        NavigableMap<Instant, Slice> byStart = leastFinishedByStart(task.outputs().stream()
                .flatMap(output ->
                        listing.slices(factory, output, filter, starts, newestFirst, WINDOWS_AT_ONCE).stream()));
        return (newestFirst ? byStart.descendingMap() : byStart)
                .values().stream().limit(WINDOWS_AT_ONCE).toList();
    }

    private static NavigableMap<Instant, Slice> leastFinishedByStart(Stream<Slice> slices) {
        return slices.collect(toMap(
                slice -> slice.span().windowStart(),
                slice -> slice,
                BinaryOperator.minBy(LEAST_FINISHED_FIRST),
                TreeMap::new));
    }
}
