package dev.sliced.slice;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.sliced.catalog.Change;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.catalog.Task;
import dev.sliced.definition.Dataset;
import dev.sliced.definition.Definition;
import dev.sliced.definition.Kind;
import dev.sliced.definition.Pipeline;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Window;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/** Brings slices and activities in line with changed definitions. Finished slices always stay. */
@Component
public final class Deployments {
    private static final String SAVE = """
            INSERT INTO activity AS a (pipeline_id, dataset_id, factory_id, cluster_id, store_id, period_start, period_end,
                                       expires_at, plan_at, has_work)
            SELECT pipeline_id, dataset_id, :factory, cluster_id, store_id, period_start, period_end, expires_at, :now, true
            FROM jsonb_populate_recordset(NULL::activity, :rows::jsonb)
            ON CONFLICT (pipeline_id, dataset_id) DO UPDATE
            SET cluster_id = excluded.cluster_id, store_id = excluded.store_id, plan_at = excluded.plan_at,
                period_start = excluded.period_start, period_end = excluded.period_end,
                planned_from = CASE WHEN a.planned_from IS NOT NULL
                                    THEN least(greatest(a.planned_from, excluded.period_start), excluded.period_end) END,
                planned_until = CASE WHEN a.planned_until IS NOT NULL
                                     THEN least(greatest(a.planned_until, excluded.period_start), excluded.period_end) END""";

    private static final String REMOVE = """
            DELETE FROM activity a USING jsonb_to_recordset(:rows::jsonb) AS k(pipeline_id bigint, dataset_id bigint)
            WHERE a.pipeline_id = k.pipeline_id AND a.dataset_id = k.dataset_id""";

    private static final String DROP_UNSTARTED = """
            WITH dropped AS (
                DELETE FROM slice s
                USING jsonb_to_recordset(:rows::jsonb) AS r(dataset_id bigint, window_start timestamptz, window_end timestamptz)
                WHERE s.dataset_id = r.dataset_id AND s.state = 'Waiting' AND s.gate <> 'Check'
                  AND s.window_start >= r.window_start AND s.window_start < r.window_end
                RETURNING s.*)
            SELECT dataset_id, window_start, window_end FROM dropped WHERE was_ready""";

    // A pause between attempts is kept; a wait for the due time or an input is worked out afresh.
    private static final String RECONSIDER = """
            UPDATE slice SET gate = 'Queue', wake_at = NULL, awaited_dataset_id = NULL, awaited_at = NULL
            WHERE dataset_id = ANY (:datasets::bigint[]) AND state = 'Waiting' AND (gate = 'Input' OR gate = 'Time' AND attempt = 0)""";

    private static final String FORGET_CHECKS = """
            WITH dropped AS (
                DELETE FROM slice WHERE dataset_id = :dataset AND state IN ('Waiting', 'InProgress') AND gate IN ('Check', 'User')
                RETURNING *)
            SELECT dataset_id, window_start, window_end FROM dropped WHERE was_ready""";

    private record Saved(
            @JsonUnwrapped Task.Key key,
            long clusterId,
            long storeId,
            Instant periodStart,
            Instant periodEnd,
            @Nullable Instant expiresAt) {
        static Saved of(Task task) {
            Stored<Pipeline> pipeline = task.pipeline();
            return new Saved(
                    task.key(),
                    task.cluster().id(),
                    task.store().id(),
                    task.period().start(),
                    task.period().end(),
                    pipeline.definition().oneTime()
                            ? pipeline.createdAt().plus(pipeline.definition().expiration())
                            : null);
        }
    }

    private final Sql sql;
    private final Activities activities;
    private final Mover mover;
    private final Runs runs;
    private final Clock clock;

    private final Lateness lateness;

    Deployments(Sql sql, Activities activities, Mover mover, Runs runs, Clock clock, Lateness lateness) {
        this.lateness = lateness;
        this.sql = sql;
        this.activities = activities;
        this.mover = mover;
        this.runs = runs;
        this.clock = clock;
    }

    public void follow(Change change) {
        Factory after = change.after();
        List<Task.Key> removed = new ArrayList<>();
        List<Span> unproduced = new ArrayList<>();
        Set<Long> reconsidered = new HashSet<>();
        List<Task> tasks = new ArrayList<>();
        for (long pipelineId : change.affectedPipelines()) {
            tasks.addAll(after.tasks(pipelineId));
            for (Task old : change.before().tasks(pipelineId)) {
                Task now = after.task(old.key()).orElse(null);
                if (now == null || mustPlanAfresh(old, now)) {
                    removed.add(old.key());
                }
                if (now == null || now.pipeline().version() != old.pipeline().version()) {
                    unproduced.addAll(unproduced(old, now));
                    reconsidered.addAll(old.outputIds());
                }
            }
        }
        for (Stored<?> stored : change.touched()) {
            follow(change, stored, reconsidered);
        }
        sql.updateRows(REMOVE, removed);
        if (!unproduced.isEmpty()) {
            drop(after, DROP_UNSTARTED, "rows", Sql.rows(unproduced));
        }
        sql.updateRows(SAVE, tasks.stream().map(Saved::of).toList(), "factory", after.id(), "now", clock.instant());
        lateness.watch(after, tasks);
        if (!reconsidered.isEmpty()) {
            sql.update(RECONSIDER, "datasets", reconsidered);
        }
        activities.touch(tasks.stream()
                .map(task -> new Activities.Touch(task.key(), true, false))
                .toList());
        // Whoever waits for these datasets looks again, since what it must wait for may have changed.
        mover.moved(
                after,
                List.of(),
                reconsidered.stream().map(id -> new Span(id, Window.ALL_TIME)).toList(),
                List.of());
    }

    /** For a factory that is about to be deleted, and has no live run. */
    public void deleteHistory(Factory factory) {
        sql.update("DELETE FROM run WHERE lease_id IS NOT NULL AND factory_id = :factory", "factory", factory.id());
        deleteHistory(factory.all(Dataset.class).stream().map(Stored::id).toList());
    }

    /** A run that is still followed goes when it is closed. */
    private void deleteHistory(Collection<Long> datasetIds) {
        sql.update("DELETE FROM slice WHERE dataset_id = ANY (:datasets::bigint[])", "datasets", datasetIds);
        sql.update("DELETE FROM slice_tally WHERE dataset_id = ANY (:datasets::bigint[])", "datasets", datasetIds);
        sql.update(
                "DELETE FROM run WHERE dataset_id = ANY (:datasets::bigint[]) AND lease_id IS NULL",
                "datasets",
                datasetIds);
    }

    private void follow(Change change, Stored<?> stored, Set<Long> reconsidered) {
        Stored<?> old = change.before().find(Definition.class, stored.id()).orElse(null);
        boolean deleted = change.after().find(Definition.class, stored.id()).isEmpty();
        if (old == null) {
            return;
        }
        if (old.definition() instanceof Dataset was) {
            if (deleted) {
                deleteHistory(List.of(stored.id()));
            } else if (was.external()) {
                // The rows come back, under the new policy, as soon as a window waits for them.
                drop(change.after(), FORGET_CHECKS, "dataset", stored.id());
            }
            reconsidered.add(stored.id());
            return;
        }
        if (deleted && stored.kind() == Kind.PIPELINE) {
            runs.stopPipelines(change.before(), List.of(stored.id()), Stop.PIPELINE_DELETED);
        }
        // The change may be the cure, so it gets its chance at once.
        List<Long> held = sql.list(
                Long.class,
                "DELETE FROM outage WHERE :id IN (service_id, pipeline_id) RETURNING dataset_id",
                "id",
                stored.id());
        activities.stir(change.after(), held);
    }

    /** A slice that was to be made again loses the memory of that with its row, so its dependants are marked stale now. */
    private void drop(Factory factory, String statement, String name, Object value) {
        mover.moved(factory, List.of(), List.of(), sql.list(Span.class, statement, name, value));
    }

    /** The planned stretch only ever grows at its ends, and holds only the outputs that it was planned with. */
    private static boolean mustPlanAfresh(Task old, Task now) {
        return !old.outputIds().equals(now.outputIds())
                || now.period().start().isBefore(old.period().start())
                || old.policy().order() != now.policy().order()
                || old.period().hasNoLength();
    }

    private static List<Span> unproduced(Task old, @Nullable Task now) {
        List<Window> ranges = now == null || !old.outputIds().equals(now.outputIds())
                ? List.of(old.period())
                : Stream.of(
                                new Window(DateTimes.EARLIEST, now.period().start()),
                                new Window(now.period().end(), DateTimes.LATEST))
                        .flatMap(outside -> outside.within(old.period()).stream())
                        .toList();
        return old.outputIds().stream()
                .flatMap(id -> ranges.stream().map(range -> new Span(id, range)))
                .toList();
    }
}
