package dev.sliced.engine.sense;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.catalog.Task;
import dev.sliced.database.Sql;
import dev.sliced.definition.Dataset;
import dev.sliced.definition.Kind;
import dev.sliced.definition.Policy;
import dev.sliced.slice.FollowUps;
import dev.sliced.slice.Move;
import dev.sliced.slice.Slice;
import dev.sliced.slice.SliceCoverage;
import dev.sliced.slice.Span;
import dev.sliced.slice.Spans;
import dev.sliced.slice.Watches;
import dev.sliced.slice.WorkSelection;
import dev.sliced.slice.dependency.Dependencies;
import dev.sliced.slice.dependency.ReaderSearch;
import dev.sliced.slice.run.Outage;
import dev.sliced.slice.run.Outages;
import dev.sliced.slice.run.Run;
import dev.sliced.slice.transition.SliceMover;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Window;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.springframework.stereotype.Component;

/** Hands out the slices whose data is due for a check, and records the results. */
@Component
public final class DataChecks {
    // If a replica dies during a check, the check is handed out again after this time. That is safe, since checks only
    // read.
    private static final Duration HANDED_OUT_FOR = Duration.ofSeconds(30);

    private static final int MOST_SEARCH_STEPS = 500;

    // Skips from dataset to dataset in the index, so that one dataset's backlog does not slow down the others.
    private static final String PENDING = """
            WITH RECURSIVE pending AS (
                (SELECT dataset_id, wake_at FROM slice WHERE gate = 'Check' ORDER BY dataset_id, wake_at LIMIT 1)
                UNION ALL
                SELECT next.* FROM pending p CROSS JOIN LATERAL (
                    SELECT dataset_id, wake_at FROM slice WHERE gate = 'Check' AND dataset_id > p.dataset_id
                    ORDER BY dataset_id, wake_at LIMIT 1) next)
            SELECT d.factory_id, p.dataset_id, p.wake_at FROM pending p JOIN definition d ON d.id = p.dataset_id ORDER BY p.wake_at""";

    private static final String DUE = """
            SELECT dataset_id, window_start, window_end FROM slice
            WHERE gate = 'Check' AND dataset_id = :dataset AND wake_at <= :now
            ORDER BY wake_at %1$s, window_start %1$s LIMIT :limit""";

    private static final String TAKE = """
            UPDATE slice s
            SET state = 'InProgress', substate = 'Validating', wake_at = :until,
                updated_at = CASE WHEN s.state = 'InProgress' THEN s.updated_at ELSE :now END
            FROM jsonb_to_recordset(:rows::jsonb) AS r(dataset_id bigint, window_start timestamptz)
            WHERE s.dataset_id = r.dataset_id AND s.window_start = r.window_start
            RETURNING s.*""";

    // A user may have set or rerun the slice during the check. The result is then discarded.
    private static final String STILL_CHECKING = """
            SELECT s.dataset_id, s.window_start, s.window_end
            FROM jsonb_to_recordset(:rows::jsonb) AS c(dataset_id bigint, window_start timestamptz, updated_at timestamptz)
            JOIN slice s USING (dataset_id, window_start, updated_at)
            WHERE s.substate = 'Validating'""";

    private static final String NOTE_PRIOR_OUTPUT =
            "UPDATE slice SET prior_output = :fingerprint WHERE dataset_id = :dataset AND window_start = :start AND run_id = :run";

    public record Pending(long factoryId, long datasetId, Instant wakeAt) {}

    private record HandedOut(@JsonUnwrapped Span span, Instant updatedAt) {}

    private final Sql sql;
    private final SliceMover mover;
    private final Outages outages;
    private final Watches watches;
    private final SliceCoverage coverage;
    private final Clock clock;

    DataChecks(Sql sql, SliceMover mover, Outages outages, Watches watches, SliceCoverage coverage, Clock clock) {
        this.coverage = coverage;
        this.watches = watches;
        this.outages = outages;
        this.sql = sql;
        this.mover = mover;
        this.clock = clock;
    }

    /**
     * Stores the fingerprint of an output's location before a run, so that the check after the run can tell old data
     * from new.
     */
    public void notePriorOutput(Run run, long datasetId, String fingerprint) {
        sql.update(
                NOTE_PRIOR_OUTPUT,
                "fingerprint",
                fingerprint,
                "dataset",
                datasetId,
                "start",
                run.span().windowStart(),
                "run",
                run.id());
    }

    /** Each dataset's earliest check, earliest first. */
    public List<Pending> pending() {
        return sql.list(Pending.class, PENDING);
    }

    public List<Slice> take(Factory factory, Stored<Dataset> dataset, int limit, WorkSelection selection) {
        Instant now = clock.instant();
        String direction = dataset.definition().validation().order() == Dataset.Order.NEWEST_FIRST ? "DESC" : "ASC";
        List<Span> due = sql
                .list(
                        Span.class,
                        DUE.formatted(direction),
                        "dataset",
                        dataset.id(),
                        "now",
                        now,
                        "limit",
                        selection.toRead(limit))
                .stream()
                .filter(selection::admits)
                .limit(limit)
                .toList();
        List<Slice> taken = sql.listFor(Slice.class, TAKE, due, "now", now, "until", now.plus(HANDED_OUT_FOR));
        // Delete an external slice that no window needs any more, or it would be checked for ever.
        Map<Boolean, List<Slice>> byNeed = taken.stream()
                .collect(
                        Collectors.partitioningBy(slice -> !dataset.definition().external()
                                || slice.checks() == 0
                                || mayBeNeeded(factory, slice.span(), now)));
        mover.drop(
                byNeed.getOrDefault(false, List.of()).stream().map(Slice::span).toList());
        return byNeed.getOrDefault(true, List.of());
    }

    /** Returns whether a slice reached a final state. */
    public boolean record(Factory factory, List<CheckResult> results, FollowUps.When when) {
        Set<Span> open = new HashSet<>(sql.list(
                Span.class,
                STILL_CHECKING,
                "rows",
                Sql.rows(results.stream()
                        .map(result -> new HandedOut(
                                result.slice().span(), result.slice().updatedAt()))
                        .toList())));
        List<CheckResult> current = results.stream()
                .filter(result -> open.remove(result.slice().span()))
                .toList();
        List<Move> moves = current.stream()
                .flatMap(result -> factory
                        .find(Dataset.class, result.slice().span().datasetId())
                        .stream()
                        .map(dataset -> SliceAfterCheck.decide(result, dataset.definition(), clock.instant())))
                .toList();
        mover.move(factory, moves, List.of(), when);
        watches.setBaselines(current.stream()
                .flatMap(result -> baseline(factory, result).stream())
                .toList());
        outages.begin(results.stream()
                .filter(result -> result.finding() == CheckResult.Finding.STORE_DOWN)
                .flatMap(result -> factory
                        .find(Dataset.class, result.slice().span().datasetId())
                        .stream()
                        .map(dataset -> Outage.ofDataset(
                                factory.id(),
                                factory.get(
                                                Kind.LINKED_SERVICE,
                                                dataset.definition().storeName())
                                        .id(),
                                result.slice().span(),
                                result.detail(),
                                clock.instant(),
                                result.notBefore())))
                .toList());
        return moves.stream().anyMatch(move -> move.state().isFinal());
    }

    private Optional<Watches.Baseline> baseline(Factory factory, CheckResult result) {
        Span slice = result.slice().span();
        return factory.find(Dataset.class, slice.datasetId())
                .filter(dataset -> result.finding() == CheckResult.Finding.PRESENT
                        && !result.detail().isEmpty())
                .map(dataset -> new Watches.Baseline(
                        slice,
                        result.detail(),
                        clock.instant().plus(dataset.definition().externalData().retryInterval())));
    }

    /** Whether any window that has begun reads the slice. Also true if a short search cannot tell. */
    private boolean mayBeNeeded(Factory factory, Span slice, Instant now) {
        Spans inputs = Spans.of(List.of(slice));
        return factory.consumers(slice.datasetId()).stream().anyMatch(task -> {
            List<Window> readers = new ArrayList<>();
            return Dependencies.begun(task, DateTimes.later(now, slice.windowEnd()))
                            .flatMap(new ReaderSearch(factory, task, inputs, MOST_SEARCH_STEPS, readers::add)::search)
                            .isPresent()
                    || (!readers.isEmpty() && !areAllSuperseded(task, readers));
        });
    }

    private boolean areAllSuperseded(Task task, List<Window> windows) {
        if (task.policy().order() != Policy.Order.LATEST_ONLY) {
            return false;
        }
        List<Span> slices = windows.stream()
                .flatMap(range -> Dependencies.withSiblings(task, range))
                .toList();
        Spans skipped = Spans.of(coverage.skipped(slices));
        return slices.stream().flatMap(skipped::gapsIn).findAny().isEmpty();
    }
}
