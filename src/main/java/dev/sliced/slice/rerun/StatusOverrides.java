package dev.sliced.slice.rerun;

import static java.util.stream.Collectors.groupingBy;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.database.Sql;
import dev.sliced.definition.Dataset;
import dev.sliced.definition.Refusal;
import dev.sliced.slice.FollowUps;
import dev.sliced.slice.Gate;
import dev.sliced.slice.Move;
import dev.sliced.slice.SliceCoverage;
import dev.sliced.slice.Span;
import dev.sliced.slice.Spans;
import dev.sliced.slice.State;
import dev.sliced.slice.Trigger;
import dev.sliced.slice.Watches;
import dev.sliced.slice.dependency.ExternalSlices;
import dev.sliced.slice.dependency.Staleness;
import dev.sliced.slice.run.StopReason;
import dev.sliced.slice.transition.Regridding;
import dev.sliced.slice.transition.SliceMover;
import dev.sliced.window.Availability;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Window;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.springframework.stereotype.Component;

/** Writes the states that a user has asked for. A running slice takes its new state once its run has stopped. */
@Component
final class StatusOverrides {
    private static final int MOST_MARKED_AT_ONCE = 100_000;

    static final String IN_SPANS = """
            jsonb_to_recordset(:rows::jsonb) AS r(dataset_id bigint, window_start timestamptz, window_end timestamptz)
            WHERE s.dataset_id = r.dataset_id AND s.window_start >= r.window_start AND s.window_start < r.window_end
            """;

    private static final String COUNT = "SELECT count(*) FROM slice s, " + IN_SPANS;

    // Stopping a run also affects its other outputs, which may have left the activity since. Such a slice keeps any
    // earlier stop reason. Without one it gets ForAnotherOutput, and simply waits again.
    private static final String SPARE_OTHER_OUTPUTS = """
            UPDATE slice o SET stop = coalesce(CASE WHEN o.stop_run_id = run.id THEN o.stop END, run.stop, 'ForAnotherOutput'),
                               stop_run_id = run.id
            FROM run
            WHERE o.dataset_id = ANY (run.output_ids) AND o.window_start = run.window_start AND o.run_id = run.id
              AND run.id = ANY (ARRAY(SELECT s.run_id FROM slice s, %s AND s.state = 'InProgress'))""".formatted(IN_SPANS);

    private static final String STOP_RUNS = """
            WITH told AS (
                UPDATE slice s SET stop = :stop FROM %s AND s.state = 'InProgress' AND s.run_id IS NOT NULL RETURNING s.run_id)
            UPDATE run SET stop = :stop WHERE id = ANY (ARRAY(SELECT run_id FROM told))""".formatted(IN_SPANS);

    private static final String REQUEUE = """
            UPDATE slice s
            SET state = 'Waiting', substate = NULL, gate = 'Queue', wake_at = NULL, attempt = 0, checks = 0, reason = NULL,
                stale = false, awaited_dataset_id = NULL, awaited_at = NULL, updated_at = :now, triggered_by = :trigger,
                override_id = NULL, missing_slices = NULL,
                stale_cause = CASE WHEN s.stale OR s.triggered_by = 'StaleInput' THEN s.stale_cause END
            FROM\s""" + IN_SPANS + "AND s.run_id IS NULL";

    // A running slice is queued once its run has stopped, and keeps these columns through that move.
    private static final String ASK_AFTER_STOP = """
            UPDATE slice s SET triggered_by = 'User', override_id = NULL, stale_cause = CASE WHEN s.stale THEN s.stale_cause END
            FROM\s""" + IN_SPANS + "AND s.state = 'InProgress' AND s.run_id IS NOT NULL";

    // The first check is due dataDelay after the slice's start or end. A rerun does not bring it forward.
    private static final String RECHECK = """
            UPDATE slice s SET state = 'Waiting', substate = 'Validation', gate = :gate, checks = 0, reason = NULL, stale = false,
                updated_at = :now,
                wake_at = CASE WHEN :fromStart THEN s.window_start ELSE s.window_end END + make_interval(secs => :delay)
            FROM\s""" + IN_SPANS + "AND s.run_id IS NULL";

    // MARK does not write a slice that is Ready already. The user's setting must still override a pending follow-up
    // that would mark the slice as stale.
    private static final String SPARE_FROM_STALE_MARKS = """
            UPDATE slice s SET follow_up_seen = %s FROM %s
              AND EXISTS (SELECT FROM follow_up WHERE factory_id = :factory AND kind IN ('FindStale', 'MarkStale'))""".formatted(FollowUps.NEWEST, IN_SPANS);

    private static final String READY_AGAIN = """
            SELECT * FROM jsonb_to_recordset(:rows::jsonb) AS m(dataset_id bigint, window_start timestamptz, window_end timestamptz)
            WHERE coalesce((SELECT s.state <> 'Ready' AND s.run_id IS NULL FROM slice s
                            WHERE s.dataset_id = m.dataset_id AND s.window_start = m.window_start), true)
              AND\s""" + SliceMover.WAS_READY;

    private static final String MARK = """
            INSERT INTO slice AS s (dataset_id, window_start, window_end, updated_at, state, reason, was_ready)
            SELECT dataset_id, window_start, window_end, :now, :state, :reason, :state = 'Ready'
            FROM jsonb_to_recordset(:rows::jsonb) AS w(dataset_id bigint, window_start timestamptz, window_end timestamptz)
            ON CONFLICT (dataset_id, window_start) DO UPDATE
            SET state = excluded.state, substate = NULL, gate = NULL, wake_at = NULL, awaited_dataset_id = NULL, awaited_at = NULL,
                reason = excluded.reason, stale = false, updated_at = excluded.updated_at, was_ready = s.was_ready OR excluded.was_ready,
                triggered_by = NULL, override_id = NULL, missing_slices = NULL
            WHERE s.run_id IS NULL AND (s.state <> excluded.state OR s.stale OR s.substate IN ('InputSkipped', 'Superseded'))""";

    private final Sql sql;
    private final Regridding regridding;
    private final ExternalSlices externals;
    private final SliceMover mover;
    private final SliceCoverage coverage;
    private final Watches watches;
    private final Staleness staleness;
    private final Clock clock;

    StatusOverrides(
            Sql sql,
            Regridding regridding,
            ExternalSlices externals,
            SliceMover mover,
            SliceCoverage coverage,
            Watches watches,
            Staleness staleness,
            Clock clock) {
        this.watches = watches;
        this.staleness = staleness;
        this.coverage = coverage;
        this.sql = sql;
        this.regridding = regridding;
        this.externals = externals;
        this.mover = mover;
        this.clock = clock;
    }

    long count(List<Span> spans) {
        return sql.first(Long.class, COUNT, "rows", Sql.rows(spans)).orElseThrow();
    }

    /**
     * Inserts rows for the due external slices in these spans, so that they are checked even if no window has needed
     * them yet.
     */
    void expectExternal(Factory factory, List<Span> spans) {
        externals.expect(factory, dueExternalParts(factory, spans));
    }

    private List<Span> dueExternalParts(Factory factory, List<Span> spans) {
        return spans.stream()
                .flatMap(span -> factory.find(Dataset.class, span.datasetId()).stream()
                        .filter(dataset -> dataset.definition().external() && dataset.scopeId() == 0)
                        .map(dataset -> dataset.definition().availability().dueUntil(clock.instant()))
                        .flatMap(until -> span.window().within(new Window(DateTimes.EARLIEST, until)).stream())
                        .map(due -> new Span(span.datasetId(), due)))
                .toList();
    }

    private void stopRuns(List<Span> spans, StopReason stop) {
        sql.updateRows(SPARE_OTHER_OUTPUTS, spans);
        sql.updateRows(STOP_RUNS, spans, "stop", stop);
    }

    void setWaiting(Factory factory, List<Span> spans) {
        List<Span> produced = new ArrayList<>();
        for (Map.Entry<Long, List<Span>> group :
                spans.stream().collect(groupingBy(Span::datasetId)).entrySet()) {
            Dataset dataset = factory.dataset(group.getKey());
            if (dataset.external()) {
                sql.updateRows(
                        RECHECK,
                        group.getValue(),
                        "gate",
                        dataset.canBeChecked() ? Gate.CHECK : Gate.USER,
                        "now",
                        clock.instant(),
                        "fromStart",
                        dataset.availability().style() == Availability.Style.START_OF_INTERVAL,
                        "delay",
                        dataset.externalData().dataDelay().toMillis() / 1000.0);
            } else {
                produced.addAll(group.getValue());
            }
        }
        stopRuns(spans, StopReason.RERUN);
        sql.updateRows(ASK_AFTER_STOP, produced);
        requeue(factory, produced, Trigger.USER);
        staleness.askForAllReruns(factory);
    }

    /** Puts produced slices back in the queue, except those that are running. Returns their number. */
    int requeue(Factory factory, List<Span> spans, Trigger trigger) {
        int queued = sql.updateRows(REQUEUE, spans, "now", clock.instant(), "trigger", trigger);
        mover.requeued(factory, spans);
        return queued;
    }

    void mark(Factory factory, List<Span> spans, State state) {
        List<Span> slices = spans.stream()
                .flatMap(span -> slices(factory, span))
                .limit(MOST_MARKED_AT_ONCE + 1)
                .toList();
        refuseIfTooMany(slices.size());
        boolean ready = state == State.READY;
        // Setting Ready on time that is Ready already, perhaps within a one-time run's slice, must not make its readers
        // stale.
        List<Span> turningReady = ready ? notYetReady(spans, slices) : List.of();
        regridding.makeRoom(spans.stream()
                .filter(span -> factory.producers(span.datasetId()).isEmpty())
                .filter(span -> factory.find(Dataset.class, span.datasetId())
                                .orElseThrow()
                                .scopeId()
                        == 0)
                .map(span -> new Regridding.Claim(
                        span, factory.dataset(span.datasetId()).availability()))
                .toList());

        List<Span> again = sql.listFor(Span.class, READY_AGAIN, turningReady);
        stopRuns(
                spans,
                ready
                        ? StopReason.MARK_READY
                        : state == State.SKIPPED ? StopReason.MARK_SKIPPED : StopReason.MARK_FAILED);
        sql.updateRows(MARK, slices, "state", state, "reason", Move.SET_BY_USER, "now", clock.instant());
        sql.updateRows(SPARE_FROM_STALE_MARKS, spans, "factory", factory.id());
        watches.begin(factory, turningReady);
        mover.marked(factory, spans, state, again);
        staleness.askForAllReruns(factory);
    }

    private List<Span> notYetReady(List<Span> spans, List<Span> slices) {
        Spans unready = Spans.of(coverage.unready(spans));
        return slices.stream()
                .filter(slice ->
                        unready.in(slice.datasetId()).overlaps(slice.window().orInstant()))
                .toList();
    }

    private static Stream<Span> slices(Factory factory, Span span) {
        List<Task> producers = factory.producers(span.datasetId());
        Stream<Window> windows = producers.isEmpty()
                ? factory.consumers(span.datasetId()).stream()
                        .flatMap(task -> task.feeds().stream())
                        .filter(feed -> feed.dataset().id() == span.datasetId()
                                && feed.dataset().scopeId() != 0)
                        .map(Task.Feed::grid)
                        .findAny()
                        .orElse(factory.dataset(span.datasetId()).availability())
                        .oldestFirst(span.window())
                : producers.stream()
                        .flatMap(task -> task.windowsIn(span.window()).stream().flatMap(task.grid()::oldestFirst));
        return windows.map(window -> new Span(span.datasetId(), window));
    }

    static void refuseIfTooMany(long slices) {
        if (slices > MOST_MARKED_AT_ONCE) {
            throw Refusal.badParameter(
                    "end", "one call may set " + MOST_MARKED_AT_ONCE + " slices; give a shorter range");
        }
    }
}
