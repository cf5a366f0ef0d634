package dev.sliced.slice.query;

import static java.util.Comparator.comparing;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.catalog.Task;
import dev.sliced.database.Sql;
import dev.sliced.definition.Dataset;
import dev.sliced.slice.Slice;
import dev.sliced.slice.SliceCoverage;
import dev.sliced.slice.Span;
import dev.sliced.slice.State;
import dev.sliced.slice.dependency.Dependencies;
import dev.sliced.text.Words;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Grid;
import dev.sliced.window.Window;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/** Lists slices: the stored ones, and those that the definitions imply but that have no row yet. */
@Component
public final class SliceListing {
    // The first %s is a fixed condition that lets the planner pick a partial index.
    private static final String STORED = """
            SELECT * FROM slice
            WHERE dataset_id = :dataset AND window_start >= :from AND window_start < :until AND state = :state AND %s
            ORDER BY window_start %s LIMIT :limit""";

    private static final String ALL_STORED = """
            SELECT * FROM slice WHERE dataset_id = :dataset AND window_start >= :from AND window_start < :until
            ORDER BY window_start %s LIMIT :limit""";

    private static final String HOLDING = """
            SELECT * FROM slices_at(:dataset, slice_range(:instant, :instant)) ORDER BY window_start DESC LIMIT 1""";

    /**
     * The last slice of a page. It includes the dataset's name, so that paging can go on after that dataset is deleted.
     */
    public record Position(String datasetKey, long datasetId, Instant windowStart) {}

    private final Sql sql;
    private final Diagnoser diagnoser;
    private final SliceCoverage coverage;
    private final Clock clock;

    SliceListing(Sql sql, Diagnoser diagnoser, SliceCoverage coverage, Clock clock) {
        this.coverage = coverage;
        this.sql = sql;
        this.diagnoser = diagnoser;
        this.clock = clock;
    }

    /** A page of slices, ordered by dataset and then by time. A range without an end stops at the last due slice. */
    public List<Diagnosis> page(Factory factory, SliceFilter filter, @Nullable Position after, int limit) {
        List<Stored<Dataset>> datasets = filter.datasets(factory);
        // Among thousands of datasets, most have no slice in the requested states. The stored counts rule them out in
        // one query.
        Set<Long> datasetsWithMatches = filter.states().contains(State.WAITING)
                ? null
                : new HashSet<>(sql.list(
                        Long.class,
                        "SELECT dataset_id FROM slice_tally WHERE dataset_id = ANY (:datasets::bigint[]) AND state = ANY (:states::text[]) AND slices > 0",
                        "datasets",
                        datasets.stream().map(Stored::id).toList(),
                        "states",
                        filter.states().stream().map(Words::of).toList()));
        List<Slice> page = new ArrayList<>();
        for (Stored<Dataset> dataset : datasets) {
            int order = after == null
                    ? 1
                    : Comparator.comparing(Position::datasetKey)
                            .thenComparing(Position::datasetId)
                            .compare(new Position(Words.key(dataset.name()), dataset.id(), Instant.EPOCH), after);
            if (page.size() < limit
                    && order >= 0
                    && (datasetsWithMatches == null || datasetsWithMatches.contains(dataset.id()))) {
                Window rest = after != null && order == 0
                        ? new Window(after.windowStart().plusNanos(1000), Instant.MAX)
                        : Window.ALL_TIME;
                filter.starts(factory, dataset)
                        .map(starts -> extendToFirstSlice(factory, dataset, filter, starts))
                        .flatMap(rest::within)
                        .ifPresent(starts -> page.addAll(slices(
                                factory, dataset, filter, starts, /* newestFirst= */ false, limit - page.size())));
            }
        }
        return diagnoser.diagnose(factory, page);
    }

    /** The slice of a dataset that holds an instant, whether or not anything will ever produce it. */
    public Diagnosis one(Factory factory, Stored<Dataset> dataset, Instant instant) {
        Slice slice = holding(dataset, instant)
                .orElseGet(() -> Slice.unplanned(
                        new Span(dataset.id(), windowAt(factory, dataset, instant)), dataset.createdAt()));
        return diagnoser.diagnose(factory, List.of(slice)).get(0);
    }

    private Optional<Slice> holding(Stored<Dataset> dataset, Instant instant) {
        return sql.first(Slice.class, HOLDING, "dataset", dataset.id(), "instant", instant);
    }

    /**
     * The window that holds the instant. If a one-time run covers a part of the grid's window, the result is the
     * uncovered part around the instant.
     */
    private Window windowAt(Factory factory, Stored<Dataset> dataset, Instant instant) {
        Optional<Task> producer = factory.producer(dataset.id(), instant);
        Window window = producer.map(Task::grid)
                .orElse(dataset.definition().availability())
                .windowAt(instant);
        return producer.isPresent() || dataset.definition().external()
                ? window
                : coverage.withoutRows(List.of(new Span(dataset.id(), window))).stream()
                        .flatMap(free -> factory.produced(dataset.id()).gapsIn(free.window()).stream())
                        .filter(part -> part.holds(instant))
                        .findAny()
                        .orElse(window);
    }

    /**
     * Extends the range back to the start of the slice that holds its first instant. A deleted one-time run leaves a
     * slice that may start at any time before the range.
     */
    private Window extendToFirstSlice(Factory factory, Stored<Dataset> dataset, SliceFilter filter, Window starts) {
        return filter.range().start().equals(DateTimes.EARLIEST)
                        || dataset.definition().external()
                        || factory.producer(dataset.id(), starts.start()).isPresent()
                ? starts
                : holding(dataset, starts.start())
                        .map(first -> starts.spanning(Window.at(first.span().windowStart())))
                        .orElse(starts);
    }

    /** Up to {@code limit} slices of one dataset that start within {@code starts}, oldest or newest first. */
    public List<Slice> slices(
            Factory factory,
            Stored<Dataset> dataset,
            SliceFilter filter,
            Window starts,
            boolean newestFirst,
            int limit) {
        List<Slice> slices =
                new ArrayList<>(stored(dataset.id(), starts, filter.states(), filter.staleOnly(), newestFirst, limit));
        if (filter.states().contains(State.WAITING) && !filter.staleOnly()) {
            implied(factory, dataset, filter)
                    .forEach((range, grid) -> range.within(starts)
                            .ifPresent(part -> slices.addAll(withoutRows(dataset, grid, part, newestFirst, limit))));
        }
        Comparator<Slice> byTime = comparing(slice -> slice.span().windowStart());
        return slices.stream()
                .distinct()
                .sorted(newestFirst ? byTime.reversed() : byTime)
                .limit(limit)
                .toList();
    }

    private List<Slice> stored(
            long datasetId, Window starts, Set<State> states, boolean staleOnly, boolean newestFirst, int limit) {
        String direction = newestFirst ? "DESC" : "ASC";
        if (states.size() == State.values().length && !staleOnly) {
            return sql.list(
                    Slice.class,
                    ALL_STORED.formatted(direction),
                    "dataset",
                    datasetId,
                    "from",
                    starts.start(),
                    "until",
                    starts.end(),
                    "limit",
                    limit);
        }
        return states.stream()
                .filter(state -> !staleOnly || state == State.READY)
                .flatMap(state -> sql
                        .list(
                                Slice.class,
                                STORED.formatted(
                                        staleOnly ? "stale" : state == State.READY ? "true" : "state <> 'Ready'",
                                        direction),
                                "dataset",
                                datasetId,
                                "from",
                                starts.start(),
                                "until",
                                starts.end(),
                                "state",
                                state,
                                "limit",
                                limit)
                        .stream())
                .toList();
    }

    /** The ranges in which the definitions imply slices that may have no row yet, each with its grid. */
    Map<Window, Grid> implied(Factory factory, Stored<Dataset> dataset, SliceFilter filter) {
        boolean dueOnly = filter.range().end().equals(DateTimes.LATEST);
        Map<Window, Grid> implied = new HashMap<>();
        for (Task task : factory.producers(dataset.id())) {
            coverage.withoutRows(
                            List.of(new Span(dataset.id(), dueOnly ? task.duePart(clock.instant()) : task.period())))
                    .forEach(gap -> implied.put(gap.window(), task.grid()));
        }
        if (dataset.definition().external() && !dueOnly && filter.dataset() != null) {
            for (Task task : factory.consumers(dataset.id())) {
                Stream.concat(
                                task.grid().oldestFirst(task.period()).limit(1),
                                task.grid().newestFirst(task.period()).limit(1))
                        .flatMap(window -> Dependencies.validNeeds(factory, task, window).stream())
                        .filter(need -> need.feed().dataset().id() == dataset.id())
                        .reduce((a, b) ->
                                new Dependencies.Need(a.feed(), a.range().spanning(b.range())))
                        .ifPresent(all -> implied.put(all.range(), all.feed().grid()));
            }
        }
        return implied;
    }

    private List<Slice> withoutRows(Stored<Dataset> dataset, Grid grid, Window starts, boolean newestFirst, int limit) {
        Window aligned = grid.align(starts);
        Iterator<Window> windows = (newestFirst ? grid.newestFirst(aligned) : grid.oldestFirst(aligned)).iterator();
        List<Slice> found = new ArrayList<>();
        while (found.size() < limit && windows.hasNext()) {
            List<Window> chunk = new ArrayList<>();
            while (chunk.size() < Math.max(limit, 1000) && windows.hasNext()) {
                chunk.add(windows.next());
            }
            Window all = chunk.get(0).spanning(chunk.get(chunk.size() - 1)).orInstant();
            Set<Instant> rows = new HashSet<>(sql.list(
                    Instant.class,
                    "SELECT window_start FROM slice WHERE dataset_id = :dataset AND window_start >= :from AND window_start < :until",
                    "dataset",
                    dataset.id(),
                    "from",
                    all.start(),
                    "until",
                    all.end()));
            chunk.stream()
                    .filter(window -> starts.holds(window.start()) && !rows.contains(window.start()))
                    .forEach(window -> found.add(Slice.unplanned(new Span(dataset.id(), window), dataset.createdAt())));
        }
        return found;
    }
}
