package dev.sliced.slice;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.definition.Dataset;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Window;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/** Turns due windows into rows, a bounded batch at a time. */
@Component
public final class Plans {
    private static final int ROWS_AT_ONCE = 2000;
    private static final int ACTIVITIES_AT_ONCE = 500;

    private static final String DUE_FACTORIES = """
            SELECT DISTINCT factory_id FROM (
                (SELECT factory_id FROM activity WHERE plan_at <= :now ORDER BY plan_at LIMIT 1000)
                UNION ALL
                (SELECT d.factory_id FROM slice s JOIN definition d ON d.id = s.dataset_id
                 WHERE s.gate = 'Time' AND s.wake_at <= :now ORDER BY s.wake_at LIMIT 1000)) due""";

    private static final String NEXT_DUE = """
            SELECT least((SELECT min(plan_at) FROM activity), (SELECT min(wake_at) FROM slice WHERE gate = 'Time'))""";

    private static final String DUE_ACTIVITIES = """
            SELECT pipeline_id, dataset_id, planned_from, planned_until FROM activity
            WHERE plan_at <= :now AND factory_id = :factory
            ORDER BY plan_at LIMIT :limit""";

    // An output that joins a window which has already run is Skipped: Ready would be untrue, and
    // Waiting would run the whole history again. A row that a one-time run left off the grid gives way.
    private static final String PLAN = """
            INSERT INTO slice AS s (dataset_id, window_start, window_end, updated_at, state, gate, reason)
            SELECT w.dataset_id, w.window_start, w.window_end, :now,
                   CASE WHEN late THEN 'Skipped' ELSE 'Waiting' END,
                   CASE WHEN NOT late THEN 'Queue' END,
                   CASE WHEN late THEN 'the window had run before this output was added; rerun it to produce this slice' END
            FROM jsonb_to_recordset(:rows::jsonb) AS w(dataset_id bigint, window_start timestamptz, window_end timestamptz, siblings bigint[])
            CROSS JOIN LATERAL (
                SELECT w.siblings IS NOT NULL AND EXISTS (
                    SELECT FROM slice o
                    WHERE o.dataset_id = ANY (w.siblings) AND o.window_start = w.window_start AND (o.state <> 'Waiting' OR o.gate = 'Check')) AS late
                OFFSET 0) sibling
            ON CONFLICT (dataset_id, window_start) DO UPDATE
            SET window_end = excluded.window_end, state = 'Waiting', substate = NULL, gate = 'Queue', attempt = 0, reason = NULL
            WHERE s.window_end <> excluded.window_end AND s.run_id IS NULL""";

    private static final String ADVANCE = """
            UPDATE activity a SET planned_from = p.planned_from, planned_until = p.planned_until, plan_at = p.plan_at, has_work = true
            FROM jsonb_populate_recordset(NULL::activity, :rows::jsonb) p
            WHERE a.pipeline_id = p.pipeline_id AND a.dataset_id = p.dataset_id""";

    private static final String END_PAUSES = """
            WITH woken AS (
                UPDATE slice s SET gate = 'Queue', wake_at = NULL
                WHERE s.gate = 'Time' AND s.wake_at <= :now AND (SELECT factory_id FROM definition WHERE id = s.dataset_id) = :factory
                RETURNING s.dataset_id)
            SELECT DISTINCT dataset_id FROM woken""";

    private record Cursor(
            Task.Key key,
            @Nullable Instant plannedFrom,
            @Nullable Instant plannedUntil) {}

    private record Advance(
            @JsonUnwrapped Task.Key key,
            Instant plannedFrom,
            Instant plannedUntil,
            @Nullable Instant planAt) {}

    private record Row(@JsonUnwrapped Span span, @Nullable List<Long> siblings) {}

    private final Sql sql;
    private final Inputs inputs;
    private final Activities activities;
    private final Clock clock;

    Plans(Sql sql, Inputs inputs, Activities activities, Clock clock) {
        this.sql = sql;
        this.inputs = inputs;
        this.activities = activities;
        this.clock = clock;
    }

    public List<Long> dueFactories() {
        return sql.list(Long.class, DUE_FACTORIES, "now", clock.instant());
    }

    public Optional<Instant> nextDue() {
        return sql.first(Instant.class, NEXT_DUE);
    }

    /** Returns whether external slices now wait for a check. */
    public boolean plan(Factory factory) {
        Instant now = clock.instant();
        activities.stir(factory, sql.list(Long.class, END_PAUSES, "now", now, "factory", factory.id()));
        List<Cursor> cursors = sql.list(
                Cursor.class, DUE_ACTIVITIES, "now", now, "factory", factory.id(), "limit", ACTIVITIES_AT_ONCE);
        List<Row> rows = new ArrayList<>();
        List<Advance> advances = new ArrayList<>();
        List<Dependencies.Need> needs = new ArrayList<>();
        for (Cursor cursor : cursors) {
            Task task = factory.task(cursor.key()).orElseThrow();
            Window due = task.duePart(now);
            Instant origin = task.policy().order() == Dataset.Order.NEWEST_FIRST ? due.end() : due.start();
            Window planned = new Window(
                    requireNonNullElse(cursor.plannedFrom(), origin),
                    requireNonNullElse(cursor.plannedUntil(), origin));
            // The planned stretch grows upwards to the newest due window, then downwards to the start.
            Stream<Window> newer =
                    task.grid().oldestFirst(new Window(planned.end(), DateTimes.later(planned.end(), due.end())));
            Stream<Window> older = task.grid().newestFirst(new Window(due.start(), planned.start()));
            List<Long> outputs = task.outputIds();
            boolean readsExternal = task.feeds().stream()
                    .anyMatch(feed -> feed.dataset().definition().external());
            for (Window window : Stream.concat(newer, older)
                    .limit(ROWS_AT_ONCE / cursors.size())
                    .toList()) {
                planned = planned.spanning(window.orInstant());
                outputs.forEach(id -> rows.add(new Row(new Span(id, window), outputs.size() > 1 ? outputs : null)));
                if (readsExternal) {
                    needs.addAll(Dependencies.validNeeds(factory, task, window));
                }
            }
            boolean done =
                    !planned.start().isAfter(due.start()) && !planned.end().isBefore(due.end());
            advances.add(new Advance(
                    cursor.key(),
                    planned.start(),
                    planned.end(),
                    done ? task.nextDue(now).orElse(null) : now));
        }
        sql.updateRows(PLAN, rows, "now", now);
        sql.updateRows(ADVANCE, advances);
        return inputs.expect(needs, List.of()) > 0;
    }
}
