package dev.sliced.slice;

import static java.util.stream.Collectors.toMap;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Ranges;
import dev.sliced.window.Window;
import java.time.Clock;
import java.time.Instant;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.springframework.stereotype.Component;

/** Finds the inputs that are not Ready, and tells those who wait when one is. */
@Component
public final class Inputs {
    private static final int MOST_EXTERNAL_AT_ONCE = 20_000;

    // What is left of each range once its Ready slices are taken away.
    private static final String GAPS = """
            SELECT need.number, lower(gap) AS first_missing, upper(gap) AS missing_until
            FROM ROWS FROM (jsonb_to_recordset(:rows::jsonb) AS (dataset_id bigint, window_start timestamptz, window_end timestamptz))
                 WITH ORDINALITY AS need(dataset_id, window_start, window_end, number)
            CROSS JOIN LATERAL (
                SELECT tstzmultirange(tstzrange(need.window_start, need.window_end))
                       - coalesce(range_agg(tstzrange(s.window_start, greatest(s.window_end, s.window_start + interval '1 microsecond'))), '{}') AS gap
                FROM slice s
                WHERE s.dataset_id = need.dataset_id AND s.window_start >= need.window_start AND s.window_start < need.window_end
                  AND s.state = 'Ready') gaps
            WHERE NOT isempty(gap)""";

    private static final String WAKE = """
            WITH woken AS (
                UPDATE slice s SET gate = 'Queue', awaited_dataset_id = NULL, awaited_at = NULL
                FROM jsonb_to_recordset(:rows::jsonb) AS ready(dataset_id bigint, window_start timestamptz, window_end timestamptz)
                WHERE s.gate = 'Input' AND s.awaited_dataset_id = ready.dataset_id
                  AND s.awaited_at >= ready.window_start AND s.awaited_at < ready.window_end
                RETURNING s.dataset_id)
            SELECT DISTINCT dataset_id FROM woken""";

    // A running slice is marked too: it has read the old data, and the mark shows once it is Ready.
    private static final String MARK_STALE = """
            UPDATE slice s SET stale = true
            FROM jsonb_to_recordset(:rows::jsonb) AS r(dataset_id bigint, window_start timestamptz, window_end timestamptz)
            WHERE s.dataset_id = r.dataset_id AND s.window_start >= r.window_start AND s.window_start < r.window_end
              AND (s.state IN ('Ready', 'InProgress') OR s.gate = 'Check') AND NOT s.stale""";

    // The slice of a one-time run that has no length gives way to the grid's.
    private static final String AWAIT_EXTERNAL = """
            INSERT INTO slice AS s (dataset_id, window_start, window_end, updated_at, state, substate, gate, wake_at)
            SELECT dataset_id, window_start, window_end, :now, state, substate, gate, wake_at
            FROM jsonb_populate_recordset(NULL::slice, :rows::jsonb)
            ON CONFLICT (dataset_id, window_start) DO UPDATE
            SET window_end = excluded.window_end, state = excluded.state, substate = excluded.substate,
                gate = excluded.gate, wake_at = excluded.wake_at, checks = 0
            WHERE s.window_end = s.window_start AND excluded.window_end > s.window_end""";

    private record GapRow(int number, Instant firstMissing, Instant missingUntil) {}

    /** {@code missing} runs from the first slice that is not Ready to the last. */
    public record Gap(Dependencies.Need need, Window missing) {
        public Span first() {
            return new Span(need.feed().dataset().id(), need.feed().grid().windowAt(missing.start()));
        }

        /** The last one is the one to wait for, since it usually comes last. */
        Span last() {
            return new Span(
                    need.feed().dataset().id(),
                    need.feed().grid().windowAt(missing.end().minusNanos(1)));
        }
    }

    private final Sql sql;
    private final Clock clock;

    Inputs(Sql sql, Clock clock) {
        this.sql = sql;
        this.clock = clock;
    }

    /** For each window's needs, in order, those that are not met. */
    List<List<Gap>> gaps(List<List<Dependencies.Need>> windows) {
        List<Span> distinct = windows.stream()
                .flatMap(List::stream)
                .map(Dependencies.Need::span)
                .distinct()
                .toList();
        Map<Span, Window> missing = new HashMap<>();
        if (!distinct.isEmpty()) {
            sql.list(GapRow.class, GAPS, "rows", Sql.rows(distinct))
                    .forEach(row -> missing.put(
                            distinct.get(row.number() - 1), new Window(row.firstMissing(), row.missingUntil())));
        }
        return windows.stream()
                .map(needs -> needs.stream()
                        .flatMap(need ->
                                Stream.ofNullable(missing.get(need.span())).map(window -> new Gap(need, window)))
                        .toList())
                .toList();
    }

    /**
     * Gives the needed external slices their rows, so that they get checked. A window that needs more than fit here has
     * the rest created as it comes to wait for them.
     */
    int expect(List<Dependencies.Need> needs, List<Gap> awaited) {
        Map<Span, Move> rows = new LinkedHashMap<>();
        BiConsumer<Task.Feed, Window> add = (feed, window) -> rows.computeIfAbsent(
                new Span(feed.dataset().id(), window),
                span -> Move.awaitExternal(span, feed.dataset().definition(), feed.grid()));
        Map<Long, Ranges> seen = new HashMap<>();
        for (Dependencies.Need need : needs) {
            Task.Feed feed = need.feed();
            if (feed.dataset().definition().external()
                    && seen.computeIfAbsent(feed.dataset().id(), id -> new Ranges())
                            .add(need.range())) {
                feed.grid()
                        .oldestFirst(need.range())
                        .limit(MOST_EXTERNAL_AT_ONCE - rows.size())
                        .forEach(window -> add.accept(feed, window));
            }
        }
        awaited.stream()
                .filter(gap -> gap.need().feed().dataset().definition().external())
                .forEach(gap -> add.accept(gap.need().feed(), gap.last().window()));
        // One statement may not touch a row twice, and a one-time slice can share its start with the grid's.
        return sql.updateRows(
                AWAIT_EXTERNAL,
                rows.values().stream()
                        .collect(toMap(
                                move -> List.of(
                                        move.span().datasetId(), move.span().windowStart()),
                                move -> move,
                                (a, b) -> a.span().window().hasNoLength() ? b : a))
                        .values(),
                "now",
                clock.instant());
    }

    /** Queues the slices that wait for something in these spans, and returns their datasets. */
    List<Long> wake(Factory factory, List<Span> spans) {
        List<Span> awaited = Spans.of(spans.stream()
                        .filter(span -> !factory.consumers(span.datasetId()).isEmpty())
                        .toList())
                .list();
        return awaited.isEmpty() ? List.of() : sql.list(Long.class, WAKE, "rows", Sql.rows(awaited));
    }

    /** Marks what was made from the earlier data of these slices. */
    void producedAgain(Factory factory, List<Span> spans) {
        Spans stale = new Spans();
        for (Span span : Spans.of(spans).list()) {
            Dependencies.dependants(factory, span, DateTimes.later(clock.instant(), span.windowEnd()))
                    .forEach(stale::add);
        }
        sql.updateRows(MARK_STALE, stale.list());
    }
}
