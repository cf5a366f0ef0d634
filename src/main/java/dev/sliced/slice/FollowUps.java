package dev.sliced.slice;

import dev.sliced.catalog.Factory;
import dev.sliced.database.Sql;
import dev.sliced.window.Window;
import java.time.Clock;
import java.util.List;
import java.util.Optional;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.stereotype.Component;

/** Stores the work that is left for later transactions. */
@Component
public final class FollowUps {
    /** The id of the newest follow-up. It is stored in {@code slice.follow_up_seen} when a slice is started or set. */
    public static final String NEWEST = "(SELECT max(id) FROM follow_up)";

    // A follow-up that could find nothing to do is not added.
    private static final String ADD = """
            INSERT INTO follow_up (factory_id, kind, dataset_id, window_start, window_end, inputs, parent_id, stale_cause)
            SELECT :factory, kind, dataset_id, window_start, window_end, inputs, parent_id, stale_cause
            FROM jsonb_populate_recordset(NULL::follow_up, :rows::jsonb) f
            WHERE CASE WHEN kind IN ('Reconsider', 'Skip')
                       THEN (SELECT slices > 0 FROM slice_tally WHERE dataset_id = f.dataset_id AND state = 'Waiting')
                       WHEN kind = 'RerunStale'
                       THEN (SELECT stretch_end > f.window_start FROM slice_stretch
                             WHERE dataset_id = f.dataset_id AND kind = 'Stale' AND stretch_start < f.window_end
                             ORDER BY stretch_start DESC LIMIT 1)
                            AND NOT EXISTS (SELECT FROM follow_up p
                                            WHERE p.factory_id = :factory AND p.kind = f.kind AND p.dataset_id = f.dataset_id
                                              AND p.window_start = f.window_start AND p.window_end = f.window_end)
                       ELSE true END""";

    // In a fault search, :rows are the spans to take. Otherwise they are the set-aside spans to leave out. Several
    // follow-ups may have the same span. Repairs come last, since an upgrade leaves many and they can wait.
    private static final String NEXT = """
            SELECT id, kind, dataset_id, window_start, window_end, parent_id, stale_cause FROM follow_up
            WHERE factory_id = :factory AND dataset_id <> ALL (:excluded::bigint[])
              AND :underTest = ((dataset_id, window_start, window_end) IN (
                  SELECT * FROM jsonb_to_recordset(:rows::jsonb) AS r(dataset_id bigint, window_start timestamptz, window_end timestamptz)))
            ORDER BY kind = 'Repair', id LIMIT :limit""";

    // Follow-ups of a dataset with a set-aside slice do not count.
    private static final String PENDING = """
            FROM follow_up f
            WHERE factory_id = :factory AND kind IN (%s) AND NOT EXISTS (
                SELECT FROM set_aside s
                WHERE s.factory_id = f.factory_id AND s.dataset_id = f.dataset_id AND s.shown_until > :now)""";

    /** Whether a pending follow-up may still queue slices of {@code :factory}. */
    public static final String MAY_QUEUE =
            "EXISTS (SELECT " + PENDING.formatted("'EndRun', 'Wake', 'Reconsider', 'Skip', 'RerunStale'") + ")";

    private static final String WITH_STALE_WORK =
            "SELECT DISTINCT dataset_id " + PENDING.formatted("'FindStale', 'MarkStale', 'RerunStale'");

    private static final String INPUTS = """
            SELECT input.* FROM follow_up, jsonb_to_recordset(inputs) AS input(dataset_id bigint, window_start timestamptz, window_end timestamptz)
            WHERE id = :id""";

    // Each half begins at a slice's start, so that bisecting ends with a span that names the failing slice.
    private static final String HALVE = """
            WITH ends AS (
                SELECT min(window_start) AS first, max(window_start) AS last FROM slice
                WHERE dataset_id = :dataset AND window_start >= :from AND window_start < :until),
            cut AS (
                SELECT first, (SELECT min(window_start) FROM slice WHERE dataset_id = :dataset
                               AND window_start > least(first + (last - first) / 2, last - interval '1 microsecond')) AS middle
                FROM ends WHERE first < last),
            second_half AS (
                INSERT INTO follow_up (factory_id, kind, dataset_id, window_start, window_end, inputs, parent_id, stale_cause)
                SELECT factory_id, kind, dataset_id, middle, window_end, inputs, coalesce(parent_id, id), stale_cause FROM follow_up, cut WHERE id = :id)
            UPDATE follow_up SET window_start = first, window_end = middle FROM cut WHERE id = :id""";

    /**
     * Whether the consequences of a change are written in the same transaction. Even with {@code AT_ONCE}, whatever
     * exceeds the {@link TransactionLimit} becomes a follow-up.
     */
    public enum When {
        AT_ONCE,
        LATER
    }

    /** Published when follow-ups are added. The engine acts on it after the commit. */
    public record Added(long factoryId) {}

    private final Sql sql;
    private final ApplicationEventPublisher events;
    private final TransactionLimit limit;
    private final Clock clock;

    FollowUps(Sql sql, ApplicationEventPublisher events, TransactionLimit limit, Clock clock) {
        this.limit = limit;
        this.clock = clock;
        this.sql = sql;
        this.events = events;
    }

    public List<Long> factories() {
        return sql.list(Long.class, "SELECT DISTINCT factory_id FROM follow_up");
    }

    public int rows(When when) {
        return when == When.AT_ONCE ? limit.rows() : 0;
    }

    public List<Span> inputs(FollowUp work) {
        return sql.list(Span.class, INPUTS, "id", work.id());
    }

    /** Splits a follow-up in two. Returns false if its span has at most one slice. */
    public boolean halve(FollowUp work) {
        Span span = work.span();
        return sql.update(
                        HALVE,
                        "id",
                        work.id(),
                        "dataset",
                        span.datasetId(),
                        "from",
                        span.windowStart(),
                        "until",
                        span.windowEnd())
                > 0;
    }

    public void add(Factory factory, List<FollowUp.Unsaved> work) {
        if (sql.updateRows(ADD, work, "factory", factory.id()) > 0) {
            events.publishEvent(new Added(factory.id()));
        }
    }

    public List<FollowUp> next(Factory factory, int most, WorkSelection selection) {
        return sql
                .list(
                        FollowUp.class,
                        NEXT,
                        "factory",
                        factory.id(),
                        "excluded",
                        selection.excludedDatasets(),
                        "underTest",
                        selection.isFaultSearch(),
                        "rows",
                        Sql.rows(List.copyOf(selection.isFaultSearch() ? selection.underTest() : selection.setAside())),
                        "limit",
                        most)
                .stream()
                .filter(work -> selection.admits(work.span()))
                .toList();
    }

    public void advance(FollowUp work, Optional<Window> rest) {
        rest.ifPresentOrElse(
                range -> sql.update(
                        "UPDATE follow_up SET window_start = :start WHERE id = :id",
                        "start",
                        range.start(),
                        "id",
                        work.id()),
                () -> sql.update("DELETE FROM follow_up WHERE id = :id", "id", work.id()));
    }

    /** Whether a pending follow-up may still queue slices of this factory. */
    public boolean mayQueue(Factory factory) {
        return sql.first(Boolean.class, "SELECT " + MAY_QUEUE, "factory", factory.id(), "now", clock.instant())
                .orElseThrow();
    }

    /** The datasets whose slices are still to be marked as stale, or to be queued because they are. */
    public List<Long> datasetsWithStaleWork(Factory factory) {
        return sql.list(Long.class, WITH_STALE_WORK, "factory", factory.id(), "now", clock.instant());
    }
}
