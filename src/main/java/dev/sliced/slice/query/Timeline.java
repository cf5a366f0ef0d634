package dev.sliced.slice.query;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.database.Sql;
import dev.sliced.definition.Dataset;
import dev.sliced.slice.State;
import dev.sliced.window.Availability;
import dev.sliced.window.CronGrid;
import dev.sliced.window.Window;
import java.time.Instant;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/**
 * Finds the worst state among a dataset's slices in each cell of a timeline. The cost grows with the number of cells,
 * not of slices.
 */
@Component
public final class Timeline {
    private static final String WORST = """
            SELECT coalesce(
                (SELECT w.state FROM unnest(ARRAY['Failed', 'InProgress', 'Waiting', 'Skipped']) WITH ORDINALITY AS w(state, rank)
                 CROSS JOIN LATERAL (
                     SELECT FROM slice s
                     WHERE s.dataset_id = :dataset AND s.state = w.state AND s.state <> 'Ready'
                       AND s.window_start >= c.from_start AND s.window_start < c.until LIMIT 1) found
                 ORDER BY w.rank LIMIT 1),
                (SELECT state FROM slice s
                 WHERE s.dataset_id = :dataset AND s.window_start >= c.from_start AND s.window_start < c.until LIMIT 1)) AS state
            FROM ROWS FROM (jsonb_to_recordset(:rows::jsonb) AS (from_start timestamptz, until timestamptz))
                WITH ORDINALITY AS asked(from_start, until, number)
            CROSS JOIN LATERAL (
                -- The slice of a one-time run may reach into the cell from far back.
                SELECT least(asked.from_start, min(window_start)) AS from_start, asked.until
                FROM slices_at(:dataset, slice_range(asked.from_start, asked.from_start))) c
            ORDER BY asked.number""";

    // Each test reads an index that holds only the marked slices, or their stretches.
    private static final String MARKS = """
            SELECT CASE
                WHEN (SELECT stretch_end > c.from_start FROM slice_stretch
                      WHERE dataset_id = :dataset AND kind = 'Stale' AND stretch_start < c.until
                      ORDER BY stretch_start DESC LIMIT 1) THEN 'Stale'
                WHEN (SELECT min(window_start) FROM slice
                      WHERE dataset_id = :dataset AND override_id IS NOT NULL AND window_start >= c.from_start) < c.until THEN 'Overridden'
                WHEN :hasOptionalInputs AND (SELECT min(window_start) FROM slice
                      WHERE dataset_id = :dataset AND missing_slices > 0 AND window_start >= c.from_start) < c.until THEN 'MissingInputs'
                WHEN (SELECT min(window_start) FROM slice_watch
                      WHERE dataset_id = :dataset AND window_start >= c.from_start) < c.until THEN 'Watched'
                END AS mark
            FROM ROWS FROM (jsonb_to_recordset(:rows::jsonb) AS (from_start timestamptz, until timestamptz))
                 WITH ORDINALITY AS c(from_start, until, number)
            ORDER BY c.number""";

    /** What a cell's state does not show. A cell has the first mark that applies to any of its slices. */
    public enum Mark {
        STALE,
        OVERRIDDEN,
        MISSING_INPUTS,
        WATCHED,
        /** A slice of a cron grid starts in the cell. */
        FIRING
    }

    private record Marked(@Nullable Mark mark) {}

    private record Cell(Instant fromStart, Instant until) {}

    private record Worst(@Nullable State state) {}

    private final Sql sql;
    private final SliceListing listing;

    Timeline(Sql sql, SliceListing listing) {
        this.sql = sql;
        this.listing = listing;
    }

    /** The worst state in each cell, or empty for a cell that touches no slice. */
    public List<Optional<State>> row(Factory factory, Stored<Dataset> dataset, List<Window> cells) {
        // Read first, so that a slice which is planned between the two queries is in at least one of them.
        Set<Window> unplanned = listing.implied(
                        factory, dataset, SliceFilter.of(EnumSet.of(State.WAITING), Window.ALL_TIME))
                .keySet();
        List<Worst> stored = sql.list(
                Worst.class, WORST, "dataset", dataset.id(), "rows", Sql.rows(fromSliceStarts(dataset, cells)));

        return IntStream.range(0, cells.size())
                .mapToObj(i -> {
                    State state = stored.get(i).state();
                    boolean waits = state != State.FAILED
                            && state != State.IN_PROGRESS
                            && unplanned.stream().anyMatch(cells.get(i)::overlaps);
                    return Optional.ofNullable(waits ? State.WAITING : state);
                })
                .toList();
    }

    public List<Optional<Mark>> marks(Factory factory, Stored<Dataset> dataset, List<Window> cells) {
        boolean hasOptionalInputs = factory.producers(dataset.id()).stream()
                .anyMatch(task -> !task.withOptionalInputs().feeds().isEmpty());
        List<Marked> stored = sql.listFor(
                Marked.class,
                MARKS,
                fromSliceStarts(dataset, cells),
                "dataset",
                dataset.id(),
                "hasOptionalInputs",
                hasOptionalInputs);
        return IntStream.range(0, cells.size())
                .mapToObj(i -> Optional.ofNullable(stored.get(i).mark())
                        .or(() -> firing(dataset.definition().availability(), cells.get(i))))
                .toList();
    }

    private static Optional<Mark> firing(Availability grid, Window cell) {
        return grid instanceof CronGrid
                        && cell.holds(grid.windowAt(cell.end().minusNanos(1)).start())
                ? Optional.of(Mark.FIRING)
                : Optional.empty();
    }

    private static List<Cell> fromSliceStarts(Stored<Dataset> dataset, List<Window> cells) {
        Availability grid = dataset.definition().availability();
        return cells.stream()
                .map(cell -> new Cell(grid.windowAt(cell.start()).start(), cell.end()))
                .toList();
    }
}
