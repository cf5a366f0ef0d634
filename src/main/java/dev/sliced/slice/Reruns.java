package dev.sliced.slice;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.catalog.Task;
import dev.sliced.definition.Dataset;
import dev.sliced.definition.Refusal;
import dev.sliced.window.Availability;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Ranges;
import dev.sliced.window.Window;
import java.time.Clock;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.springframework.stereotype.Component;

/** Sets slices by a user's word: reruns and {@code setstatus}. A running slice takes its new state once its run has stopped. */
@Component
public final class Reruns {
    private static final int MOST_MARKED_AT_ONCE = 100_000;

    private static final String IN_SPANS = """
            jsonb_to_recordset(:rows::jsonb) AS r(dataset_id bigint, window_start timestamptz, window_end timestamptz)
            WHERE s.dataset_id = r.dataset_id AND s.window_start >= r.window_start AND s.window_start < r.window_end
            """;

    private static final String COUNT = "SELECT count(*) FROM slice s, " + IN_SPANS;

    // A run's other outputs may have left its activity. They keep what they were told before, or else just wait again.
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
            UPDATE slice s SET state = 'Waiting', substate = NULL, gate = 'Queue', wake_at = NULL, attempt = 0, checks = 0, reason = NULL,
                               stale = false, awaited_dataset_id = NULL, awaited_at = NULL, updated_at = :now
            FROM\s""" + IN_SPANS + "AND s.run_id IS NULL";

    // The first check is due at a fixed distance from the slice's start or end, and never before.
    private static final String RECHECK = """
            UPDATE slice s SET state = 'Waiting', substate = 'Validation', gate = :gate, checks = 0, reason = NULL, stale = false,
                updated_at = :now,
                wake_at = CASE WHEN :fromStart THEN s.window_start ELSE s.window_end END + make_interval(secs => :delay)
            FROM\s""" + IN_SPANS + "AND s.run_id IS NULL";

    // A slice that is Ready already is not written, but the user's word still counts for more than a mark on its way.
    private static final String SPARE_FROM_STALE_MARKS = """
            UPDATE slice s SET follow_up_seen = %s FROM %s
              AND EXISTS (SELECT FROM follow_up WHERE factory_id = :factory AND kind IN ('FindStale', 'MarkStale'))""".formatted(FollowUps.NEWEST, IN_SPANS);

    private static final String READY_AGAIN = """
            SELECT * FROM jsonb_to_recordset(:rows::jsonb) AS m(dataset_id bigint, window_start timestamptz, window_end timestamptz)
            WHERE coalesce((SELECT s.state <> 'Ready' AND s.run_id IS NULL FROM slice s
                            WHERE s.dataset_id = m.dataset_id AND s.window_start = m.window_start), true)
              AND\s""" + Mover.WAS_READY;

    private static final String MARK = """
            INSERT INTO slice AS s (dataset_id, window_start, window_end, updated_at, state, reason, was_ready)
            SELECT dataset_id, window_start, window_end, :now, :state, :reason, :state = 'Ready'
            FROM jsonb_to_recordset(:rows::jsonb) AS w(dataset_id bigint, window_start timestamptz, window_end timestamptz)
            ON CONFLICT (dataset_id, window_start) DO UPDATE
            SET state = excluded.state, substate = NULL, gate = NULL, wake_at = NULL, awaited_dataset_id = NULL, awaited_at = NULL,
                reason = excluded.reason, stale = false, updated_at = excluded.updated_at, was_ready = s.was_ready OR excluded.was_ready
            WHERE s.run_id IS NULL AND (s.state <> excluded.state OR s.stale)""";

    /** {@code unproduced} matched, but no activity produces them now. {@code blocked} are stale or lie downstream, and could not run again. */
    public record Result(long count, List<Span> spans, List<Span> unproduced, List<Span> blocked) {}

    private final Sql sql;
    private final Matches matches;
    private final Downstream downstreams;
    private final Regridding regridding;
    private final ExternalSlices externals;
    private final Mover mover;
    private final Clock clock;

    Reruns(
            Sql sql,
            Matches matches,
            Downstream downstreams,
            Regridding regridding,
            ExternalSlices externals,
            Mover mover,
            Clock clock) {
        this.sql = sql;
        this.matches = matches;
        this.downstreams = downstreams;
        this.regridding = regridding;
        this.externals = externals;
        this.mover = mover;
        this.clock = clock;
    }

    /** All move to Waiting in one transaction; their dependencies then run them in the right order. */
    public Result rerun(Factory factory, Filter filter, boolean downstream, boolean dryRun) {
        List<Span> ranges = filter.datasets(factory).stream()
                .flatMap(dataset ->
                        filter.starts(factory, dataset).stream().map(starts -> new Span(dataset.id(), starts)))
                .toList();
        Spans matched = new Spans();
        List<Span> unproduced = new ArrayList<>();
        for (Span span : filter.staleOnly()
                ? matches.stale(ranges, filter.states())
                : matches.inStates(ranges, filter.states())) {
            settable(factory, span).forEach(matched::add);
            unproduced.addAll(unproduced(factory, span));
        }
        // Catching up on stale slices must not trade Ready data for a wait without end.
        Spans blocked = Spans.of(filter.staleOnly() ? downstreams.blockedAmong(factory, matched.list()) : List.of());
        Spans chosen = Spans.of(matched.list().stream().flatMap(blocked::gapsIn).toList());
        if (downstream) {
            Downstream.Reached reached = downstreams.of(factory, chosen.list());
            // Those that wait will read the new data anyway.
            matches.started(reached.windows())
                    .forEach(span -> settable(factory, span).forEach(chosen::add));
            matches.started(reached.blocked()).forEach(blocked::add);
        }
        List<Span> spans = chosen.list();
        long count = sql.first(Long.class, COUNT, "rows", Sql.rows(spans)).orElseThrow();
        if (!dryRun) {
            setWaiting(factory, spans);
        }
        return new Result(count, spans, unproduced, blocked.list());
    }

    public void setStatus(Factory factory, Stored<Dataset> dataset, Window range, State state, boolean upstream) {
        Window asked = range.orInstant();
        Spans chosen = Spans.of(settable(
                        factory,
                        new Span(
                                dataset.id(),
                                dataset.definition().external()
                                        ? dataset.definition().availability().align(asked)
                                        : asked))
                .toList());
        List<Task> producers = factory.producers(dataset.id());
        // Data that nothing produces can still be vouched for, which releases those who wait for it.
        if (producers.isEmpty() && state != State.WAITING) {
            chosen.add(
                    new Span(dataset.id(), dataset.definition().availability().align(asked)));
        }
        if (chosen.list().isEmpty()) {
            throw new Refusal(
                    Refusal.Reason.PRECONDITION,
                    "TableSliceOutOfRange",
                    "No pipeline produces '" + dataset.name() + "' from " + range + "."
                            + producers.stream()
                                    .filter(task -> !task.period().hasNoLength())
                                    .map(task -> " " + task + " produces it from " + task.period() + ".")
                                    .collect(joining()));
        }
        for (Task task : upstream ? producers : List.<Task>of()) {
            task.windowsIn(asked)
                    .flatMap(windows -> state == State.WAITING
                            ? windows.within(task.duePart(clock.instant()))
                            : Optional.of(windows))
                    .ifPresent(windows -> {
                        refuseIfTooMany(task.grid().count(windows));
                        Dependencies.upstreamInPipeline(factory, task, windows)
                                .list()
                                .forEach(chosen::add);
                    });
        }
        if (state == State.WAITING) {
            setWaiting(factory, chosen.list());
            externals.expect(factory, dueExternalParts(factory, chosen.list()));
        } else {
            Spans spared = Spans.of(state == State.READY ? List.of() : historyBesideABacklog(factory, dataset, chosen));
            mark(factory, chosen.list().stream().flatMap(spared::gapsIn).toList(), state);
        }
    }

    /** Puts every slice of a pipeline's period back to Waiting. */
    public void recalculate(Factory factory, long pipelineId) {
        setWaiting(
                factory,
                factory.tasks(pipelineId).stream()
                        .flatMap(task -> Dependencies.withSiblings(task, task.period()))
                        .toList());
    }

    /** The Ready slices of outputs that were taken over, in windows that have yet to run for this dataset. */
    private List<Span> historyBesideABacklog(Factory factory, Stored<Dataset> dataset, Spans chosen) {
        List<Span> named = factory.producers(dataset.id()).stream()
                .filter(task -> task.outputs().size() > 1)
                .flatMap(task -> chosen.in(dataset.id()).within(task.period()).stream())
                .map(range -> new Span(dataset.id(), range))
                .toList();
        Spans done = Spans.of(matches.started(named));
        matches.inStates(named, EnumSet.of(State.SKIPPED)).forEach(done::add);
        return matches.inStates(
                named.stream()
                        .flatMap(done::gapsIn)
                        .flatMap(backlog -> settable(factory, backlog))
                        .toList(),
                EnumSet.of(State.READY));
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

    private void stopRuns(List<Span> spans, Stop stop) {
        sql.updateRows(SPARE_OTHER_OUTPUTS, spans);
        sql.updateRows(STOP_RUNS, spans, "stop", stop);
    }

    private void setWaiting(Factory factory, List<Span> spans) {
        List<Span> produced = new ArrayList<>();
        for (Map.Entry<Long, List<Span>> group :
                spans.stream().collect(groupingBy(Span::datasetId)).entrySet()) {
            Dataset dataset = dataset(factory, group.getKey());
            if (dataset.external()) {
                sql.updateRows(
                        RECHECK,
                        group.getValue(),
                        "gate",
                        dataset.location() == null ? Gate.USER : Gate.CHECK,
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
        stopRuns(spans, Stop.RERUN);
        sql.updateRows(REQUEUE, produced, "now", clock.instant());
        mover.moved(
                factory, produced.stream().map(Span::datasetId).toList(), List.of(), List.of(), FollowUps.When.AT_ONCE);
    }

    private void mark(Factory factory, List<Span> spans, State state) {
        List<Span> slices = spans.stream()
                .flatMap(span -> slices(factory, span))
                .limit(MOST_MARKED_AT_ONCE + 1)
                .toList();
        refuseIfTooMany(slices.size());
        boolean ready = state == State.READY;
        regridding.makeRoom(spans.stream()
                .filter(span -> factory.producers(span.datasetId()).isEmpty())
                .filter(span -> factory.find(Dataset.class, span.datasetId())
                                .orElseThrow()
                                .scopeId()
                        == 0)
                .map(span -> new Regridding.Claim(
                        span, dataset(factory, span.datasetId()).availability()))
                .toList());
        List<Span> again = ready ? sql.listFor(Span.class, READY_AGAIN, slices) : List.of();
        stopRuns(spans, ready ? Stop.MARK_READY : state == State.SKIPPED ? Stop.MARK_SKIPPED : Stop.MARK_FAILED);
        sql.updateRows(MARK, slices, "state", state, "reason", Transitions.SET_BY_USER, "now", clock.instant());
        sql.updateRows(SPARE_FROM_STALE_MARKS, spans, "factory", factory.id());
        mover.moved(factory, List.of(), ready ? spans : List.of(), again, FollowUps.When.AT_ONCE);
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
                        .orElse(dataset(factory, span.datasetId()).availability())
                        .oldestFirst(span.window())
                : producers.stream()
                        .flatMap(task -> task.windowsIn(span.window()).stream().flatMap(task.grid()::oldestFirst));
        return windows.map(window -> new Span(span.datasetId(), window));
    }

    /** The part of a span that can be run or checked, with the other outputs of the same windows. */
    private static Stream<Span> settable(Factory factory, Span span) {
        return dataset(factory, span.datasetId()).external()
                ? Stream.of(span)
                : factory.producers(span.datasetId()).stream()
                        .flatMap(task -> Dependencies.withSiblings(task, span.window()));
    }

    private static List<Span> unproduced(Factory factory, Span span) {
        Ranges produced = new Ranges();
        settable(factory, span)
                .filter(part -> part.datasetId() == span.datasetId())
                .forEach(part -> produced.add(part.window()));
        return produced.gapsIn(span.window()).stream()
                .map(gap -> new Span(span.datasetId(), gap))
                .toList();
    }

    private static Dataset dataset(Factory factory, long id) {
        return factory.find(Dataset.class, id).orElseThrow().definition();
    }

    private static void refuseIfTooMany(long slices) {
        if (slices > MOST_MARKED_AT_ONCE) {
            throw Refusal.badParameter(
                    "end", "one call may set " + MOST_MARKED_AT_ONCE + " slices; give a shorter range");
        }
    }
}
