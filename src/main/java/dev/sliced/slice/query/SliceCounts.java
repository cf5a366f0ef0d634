package dev.sliced.slice.query;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.database.Sql;
import dev.sliced.slice.FollowUps;
import dev.sliced.slice.Span;
import dev.sliced.slice.State;
import dev.sliced.slice.dependency.Dependencies;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Window;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/** Counts the due, produced slices. Its cost follows the number of activities, not of slices. */
@Component
public final class SliceCounts {
    // The tally covers a whole dataset, so the rows outside the due part are taken off. Where those are the most, as
    // after a pipeline's start was moved up, the due part is counted instead.
    private static final String COUNTS = """
            SELECT r.number, c.state, sum(c.slices)::bigint AS slices
            FROM jsonb_to_recordset(:rows::jsonb)
                AS r(number int, dataset_id bigint, window_start timestamptz, window_end timestamptz, windows bigint)
            CROSS JOIN LATERAL (
                SELECT coalesce(sum(slices), 0) <= 2 * r.windows AS most FROM slice_tally WHERE dataset_id = r.dataset_id) due
            CROSS JOIN LATERAL (
                SELECT state, slices FROM slice_tally WHERE due.most AND dataset_id = r.dataset_id
                UNION ALL
                SELECT state, -1 FROM slice WHERE due.most AND dataset_id = r.dataset_id AND window_start < r.window_start
                UNION ALL
                SELECT state, -1 FROM slice WHERE due.most AND dataset_id = r.dataset_id AND window_start >= r.window_end
                UNION ALL
                SELECT state, 1 FROM slice WHERE NOT due.most AND dataset_id = r.dataset_id
                  AND window_start >= r.window_start AND window_start < r.window_end) c
            WHERE c.state <> 'Waiting'
            GROUP BY r.number, c.state""";

    private static final String OLDEST_UNFINISHED = """
            SELECT r.number, least(
                (SELECT min(window_start) FROM slice WHERE dataset_id = r.dataset_id AND state = 'Waiting' AND window_start >= r.window_start),
                (SELECT min(window_start) FROM slice WHERE dataset_id = r.dataset_id AND state = 'InProgress' AND window_start >= r.window_start)) AS start,
                (SELECT min(window_start) FROM slice
                 WHERE dataset_id = r.dataset_id AND state = 'Failed' AND window_start >= r.window_start) AS failed
            FROM jsonb_to_recordset(:rows::jsonb) AS r(number int, dataset_id bigint, window_start timestamptz)""";

    private static final String MOVING = """
            SELECT EXISTS (SELECT FROM activity WHERE factory_id = :factory AND plan_at <= :now)
                OR %s
                OR EXISTS (SELECT FROM jsonb_to_recordset(:rows::jsonb) AS r(dataset_id bigint, window_start timestamptz, window_end timestamptz)
                           CROSS JOIN LATERAL (
                               SELECT FROM slice s WHERE s.gate = 'Queue' AND s.dataset_id = r.dataset_id
                                 AND s.window_start >= r.window_start AND s.window_start < r.window_end LIMIT 1) queued)
                OR EXISTS (SELECT FROM slice s JOIN definition d ON d.id = s.dataset_id WHERE d.factory_id = :factory AND s.gate = 'Time' AND s.attempt > 0)
                OR EXISTS (SELECT FROM slice s JOIN definition d ON d.id = s.dataset_id WHERE d.factory_id = :factory AND s.gate = 'Check')""".formatted(FollowUps.MAY_QUEUE);

    /** {@code lag} is how long the oldest unfinished slice has been due. {@code worst} is the oldest failed one, or else that one. */
    public record Tally(
            Map<State, Long> slices, Duration lag, @Nullable Span worst) {
        public static final Tally NONE = new Tally(Map.of(), Duration.ZERO, null);

        public long count(State state) {
            return slices.getOrDefault(state, 0L);
        }

        public long total() {
            return slices.values().stream().mapToLong(Long::longValue).sum();
        }

        public long unfinished() {
            return count(State.WAITING) + count(State.IN_PROGRESS);
        }

        public Tally plus(Tally other) {
            Map<State, Long> sum = new EnumMap<>(State.class);
            Stream.of(slices, other.slices)
                    .forEach(counts -> counts.forEach((state, count) -> sum.merge(state, count, Long::sum)));
            boolean failed = count(State.FAILED) > 0;
            boolean isWorse = failed == (other.count(State.FAILED) > 0)
                    ? other.worst == null || lag.compareTo(other.lag) > 0
                    : failed;
            return new Tally(sum, lag.compareTo(other.lag) > 0 ? lag : other.lag, isWorse ? worst : other.worst);
        }
    }

    private record Part(int number, @JsonUnwrapped Span span, long windows) {}

    private record Count(int number, State state, long slices) {}

    private record Oldest(
            int number, @Nullable Instant start, @Nullable Instant failed) {}

    private final Sql sql;
    private final Clock clock;

    SliceCounts(Sql sql, Clock clock) {
        this.sql = sql;
        this.clock = clock;
    }

    /** By pipeline id. */
    public Map<Long, Tally> count(List<Task> tasks) {
        Instant now = clock.instant();
        List<Part> parts = new ArrayList<>();
        List<Task> owners = new ArrayList<>();
        List<Map<State, Long>> counts = new ArrayList<>();
        for (Task task : tasks) {
            Window due = task.duePart(now);
            for (long id : due.hasNoLength() ? List.<Long>of() : task.outputIds()) {
                long windows = task.grid().count(due);
                parts.add(new Part(parts.size(), new Span(id, due), windows));
                owners.add(task);
                // A due window waits until its row says otherwise, so those that are not planned yet count too.
                counts.add(new EnumMap<>(Map.of(State.WAITING, windows)));
            }
        }
        for (Count count : sql.list(Count.class, COUNTS, "rows", Sql.rows(parts))) {
            counts.get(count.number()).put(count.state(), count.slices());
            counts.get(count.number()).merge(State.WAITING, -count.slices(), Long::sum);
        }
        List<Tally> tallies = new ArrayList<>(counts.stream()
                .map(slices -> new Tally(slices, Duration.ZERO, null))
                .toList());
        List<Part> open = parts.stream()
                .filter(part -> tallies.get(part.number()).unfinished()
                                + tallies.get(part.number()).count(State.FAILED)
                        > 0)
                .toList();
        for (Oldest oldest : open.isEmpty()
                ? List.<Oldest>of()
                : sql.list(Oldest.class, OLDEST_UNFINISHED, "rows", Sql.rows(open))) {
            Task task = owners.get(oldest.number());
            Span due = parts.get(oldest.number()).span();
            Tally tally = tallies.get(oldest.number());
            Window behind = task.grid()
                    .windowAt(requireNonNullElse(oldest.start(), due.windowEnd().minusNanos(1)));
            tallies.set(
                    oldest.number(),
                    new Tally(
                            tally.slices(),
                            tally.unfinished() == 0
                                    ? Duration.ZERO
                                    : Duration.between(DateTimes.earlier(now, task.due(behind)), now),
                            new Span(
                                    due.datasetId(),
                                    tally.count(State.FAILED) > 0 && oldest.failed() != null
                                            ? task.grid().windowAt(oldest.failed())
                                            : behind)));
        }
        Map<Long, Tally> byPipeline = new HashMap<>();
        parts.forEach(part ->
                byPipeline.merge(owners.get(part.number()).pipeline().id(), tallies.get(part.number()), Tally::plus));
        return byPipeline;
    }

    /** Whether a waiting slice can still go on without anyone's help. */
    public boolean moving(Factory factory) {
        return sql.first(
                        Boolean.class,
                        MOVING,
                        "factory",
                        factory.id(),
                        "rows",
                        Sql.rows(factory.tasks().stream()
                                .filter(task -> !task.pipeline().paused())
                                .flatMap(task -> Dependencies.withSiblings(task, task.period()))
                                .toList()),
                        "now",
                        clock.instant())
                .orElseThrow();
    }
}
