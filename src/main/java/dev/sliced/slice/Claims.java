package dev.sliced.slice;

import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toCollection;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.definition.Dataset;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Window;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/** Starts runs: takes queued slices in turn, parks those that cannot run yet, and commits the rest before any POST. */
@Component
public final class Claims {
    private static final int FIRST_LOOK_AHEAD = 32;
    private static final int MOST_LOOKED_AT = 2000;

    // The test of the siblings matters only just after a change of outputs, when an earlier run may still write one of
    // them.
    private static final String QUEUED = """
            SELECT q.pipeline_id, s.*
            FROM jsonb_to_recordset(:rows::jsonb) AS q(pipeline_id bigint, dataset_id bigint, window_start timestamptz,
                                                      window_end timestamptz, wanted int, newest boolean, siblings bigint[])
            CROSS JOIN LATERAL (
                (SELECT dataset_id, window_start, window_end, attempt FROM slice s
                 WHERE NOT q.newest AND gate = 'Queue' AND dataset_id = q.dataset_id AND window_start >= q.window_start AND window_start < q.window_end
                   AND (q.siblings IS NULL OR NOT EXISTS (
                       SELECT FROM slice o WHERE o.dataset_id = ANY (q.siblings) AND o.window_start = s.window_start AND o.run_id IS NOT NULL))
                 ORDER BY window_start LIMIT q.wanted)
                UNION ALL
                (SELECT dataset_id, window_start, window_end, attempt FROM slice s
                 WHERE q.newest AND gate = 'Queue' AND dataset_id = q.dataset_id AND window_start >= q.window_start AND window_start < q.window_end
                   AND (q.siblings IS NULL OR NOT EXISTS (
                       SELECT FROM slice o WHERE o.dataset_id = ANY (q.siblings) AND o.window_start = s.window_start AND o.run_id IS NOT NULL))
                 ORDER BY window_start DESC LIMIT q.wanted)) s""";

    private static final String PARK = """
            UPDATE slice s SET gate = p.gate, wake_at = p.wake_at, awaited_dataset_id = p.awaited_dataset_id, awaited_at = p.awaited_at
            FROM jsonb_populate_recordset(NULL::slice, :rows::jsonb) p
            WHERE s.dataset_id = p.dataset_id AND s.window_start = p.window_start""";

    private static final String START = """
            WITH started AS (
                INSERT INTO run (id, factory_id, pipeline_id, dataset_id, cluster_id, window_start, window_end, batch_time, created_at,
                                 attempt, pipeline_version, output_ids, pipeline_name, activity_name, cluster_name, cluster_url,
                                 batch_name, deadline, start_by, store_id, root_path, debug_info, submitter, lease_id, status)
                SELECT id, factory_id, pipeline_id, dataset_id, cluster_id, window_start, window_end, batch_time, created_at,
                       attempt, pipeline_version, output_ids, pipeline_name, activity_name, cluster_name, cluster_url,
                       batch_name, deadline, start_by, store_id, root_path, debug_info, submitter, :lease, 'Starting'
                FROM jsonb_populate_recordset(NULL::run, :rows::jsonb)
                RETURNING id, output_ids, window_start, window_end, attempt, created_at)
            INSERT INTO slice AS s (dataset_id, window_start, window_end, updated_at, attempt, state, run_id)
            SELECT unnest(output_ids), window_start, window_end, created_at, attempt, 'InProgress', id FROM started
            ON CONFLICT (dataset_id, window_start) DO UPDATE
            SET state = 'InProgress', substate = NULL, gate = NULL, wake_at = NULL, reason = NULL, stale = false, prior_output = NULL,
                run_id = excluded.run_id, attempt = excluded.attempt, updated_at = excluded.updated_at""";

    public record Claim(Run run, Task task) {}

    /**
     * {@code again} asks for another pass at once, and {@code more} for one when there is room. The last two say that the
     * planner or the sensor has new work.
     */
    public record Round(
            List<Claim> claims, boolean again, boolean more, boolean parkedForTime, boolean awaitsExternal) {}

    private record Wanted(
            long pipelineId,
            @JsonUnwrapped Span range,
            int wanted,
            boolean newest,
            @Nullable List<Long> siblings) {}

    private record Queued(Task.Key key, Span span, int attempt) {}

    private record Park(
            @JsonUnwrapped Span span,
            Gate gate,
            @Nullable Instant wakeAt,
            @Nullable Long awaitedDatasetId,
            @Nullable Instant awaitedAt) {}

    private final Sql sql;
    private final Line line;
    private final Inputs inputs;
    private final Activities activities;
    private final Mover mover;
    private final Clock clock;

    Claims(Sql sql, Line line, Inputs inputs, Activities activities, Mover mover, Clock clock) {
        this.sql = sql;
        this.line = line;
        this.inputs = inputs;
        this.activities = activities;
        this.mover = mover;
        this.clock = clock;
    }

    public Round claim(Factory factory, long leaseId, Line.Room room, Duration startTimeout) {
        Line.Turns turns = line.next(factory, room);
        Pass pass = new Pass(factory, clock.instant(), startTimeout);
        Map<Task.Key, Integer> unfilled = new LinkedHashMap<>(turns.shares());
        Set<Task.Key> exhausted = new HashSet<>();
        // Usually the first slices can run. Where they cannot, a longer look parks many at once.
        for (int lookAhead : new int[] {1, FIRST_LOOK_AHEAD, MOST_LOOKED_AT / Math.max(1, unfilled.size())}) {
            if (!unfilled.isEmpty()) {
                exhausted.addAll(pass.fill(unfilled, lookAhead, leaseId));
            }
        }
        List<Activities.Touch> touches = new ArrayList<>();
        turns.idle().forEach(key -> touches.add(new Activities.Touch(key, false, false)));
        Map<Task.Key, Long> started =
                pass.claims.stream().collect(groupingBy(claim -> claim.task().key(), counting()));
        boolean slotsLeft = !turns.idle().isEmpty();
        for (Map.Entry<Task.Key, Integer> share : turns.shares().entrySet()) {
            Task.Key key = share.getKey();
            long count = started.getOrDefault(key, 0L);
            touches.add(new Activities.Touch(
                    key, !exhausted.contains(key) && count < turns.free().getOrDefault(key, 0), count > 0));
            slotsLeft |= count < share.getValue();
        }
        activities.touch(touches);
        boolean othersWant = turns.crowded()
                || turns.free().size() > turns.shares().size()
                || touches.stream().anyMatch(Activities.Touch::hasWork);
        return new Round(pass.claims, slotsLeft && othersWant, othersWant, pass.parkedForTime, pass.awaitsExternal);
    }

    private final class Pass {
        private final Factory factory;
        private final Instant now;
        private final Duration startTimeout;
        private final List<Claim> claims = new ArrayList<>();
        private boolean parkedForTime;
        private boolean awaitsExternal;

        Pass(Factory factory, Instant now, Duration startTimeout) {
            this.factory = factory;
            this.now = now;
            this.startTimeout = startTimeout;
        }

        /** Takes from {@code unfilled} what it starts. Returns the activities that have nothing left in their queue. */
        Set<Task.Key> fill(Map<Task.Key, Integer> unfilled, int lookAhead, long leaseId) {
            List<Queued> queued = sql.list(
                    Queued.class,
                    QUEUED,
                    "rows",
                    Sql.rows(unfilled.entrySet().stream()
                            .map(share -> wanted(task(share.getKey()), share.getValue() + lookAhead))
                            .toList()));
            Map<Task.Key, Long> seen = queued.stream().collect(groupingBy(Queued::key, counting()));
            Set<Task.Key> exhausted = unfilled.keySet().stream()
                    .filter(key -> seen.getOrDefault(key, 0L) < unfilled.getOrDefault(key, 0) + lookAhead)
                    .collect(toCollection(HashSet::new));
            List<List<Inputs.Gap>> gaps = inputs.gaps(queued.stream()
                    .map(slice -> Dependencies.validNeeds(
                            factory, task(slice.key()), slice.span().window()))
                    .toList());

            List<Park> parks = new ArrayList<>();
            List<Inputs.Gap> awaited = new ArrayList<>();
            List<Move> failures = new ArrayList<>();
            List<Run> runs = new ArrayList<>();
            for (int i = 0; i < queued.size(); i++) {
                Queued slice = queued.get(i);
                Task task = task(slice.key());
                Window window = slice.span().window();
                if (task.due(window).isAfter(now)) {
                    parks.add(new Park(slice.span(), Gate.TIME, task.due(window), null, null));
                    parkedForTime = true;
                } else if (!gaps.get(i).isEmpty()) {
                    Span last = gaps.get(i).get(0).last();
                    parks.add(new Park(
                            slice.span(),
                            Gate.INPUT,
                            null,
                            last.datasetId(),
                            DateTimes.later(
                                    last.windowStart(),
                                    gaps.get(i).get(0).missing().start())));
                    awaited.addAll(gaps.get(i));
                } else if (unfilled.getOrDefault(slice.key(), 0) == 0) {
                    exhausted.remove(slice.key());
                } else {
                    try {
                        Dependencies.needs(factory, task, window);
                        Run run = Run.of(factory, task, window, slice.attempt(), now, startTimeout);
                        runs.add(run);
                        claims.add(new Claim(run, task));
                        unfilled.merge(slice.key(), -1, Integer::sum);
                    } catch (IllegalArgumentException e) {
                        task.outputIds()
                                .forEach(id -> failures.add(Move.end(
                                        new Span(id, window),
                                        State.FAILED,
                                        null,
                                        slice.attempt(),
                                        Transitions.NO_VALID_VALUE + e.getMessage())));
                    }
                }
            }
            sql.updateRows(PARK, parks);
            awaitsExternal |= inputs.expect(
                            awaited.stream()
                                    .map(gap -> new Dependencies.Need(
                                            gap.need().feed(),
                                            gap.need().feed().grid().align(gap.missing())))
                                    .toList(),
                            awaited)
                    > 0;
            mover.move(factory, failures);
            sql.updateRows(START, runs, "lease", leaseId);
            unfilled.entrySet().removeIf(share -> share.getValue() == 0 || exhausted.contains(share.getKey()));
            return exhausted;
        }

        private Task task(Task.Key key) {
            return factory.task(key).orElseThrow();
        }

        private Wanted wanted(Task task, int count) {
            return new Wanted(
                    task.pipeline().id(),
                    new Span(task.key().datasetId(), task.period()),
                    count,
                    task.policy().order() == Dataset.Order.NEWEST_FIRST,
                    task.outputs().size() > 1 ? task.outputIds() : null);
        }
    }
}
