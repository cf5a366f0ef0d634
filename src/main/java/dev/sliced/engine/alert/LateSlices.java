package dev.sliced.engine.alert;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.catalog.Task;
import dev.sliced.database.Sql;
import dev.sliced.definition.Dataset;
import dev.sliced.definition.LinkedService;
import dev.sliced.slice.Slice;
import dev.sliced.slice.Span;
import dev.sliced.slice.State;
import dev.sliced.slice.WorkSelection;
import dev.sliced.slice.query.Diagnoser;
import dev.sliced.slice.query.SliceFilter;
import dev.sliced.slice.query.SliceListing;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Window;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.EnumSet;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/** Finds each slice that exceeds its dataset's latency, at the moment when it becomes late. */
@Component
public final class LateSlices {
    private static final int SLICES_AT_ONCE = 2000;
    private static final int DATASETS_AT_ONCE = 100;

    private static final String WATCH = """
            INSERT INTO latency_watch AS w SELECT * FROM jsonb_populate_recordset(NULL::latency_watch, :rows::jsonb)
            ON CONFLICT (dataset_id) DO UPDATE SET check_at = excluded.check_at, backfill_at = least(w.backfill_at, excluded.backfill_at)""";

    private static final String DUE =
            "SELECT * FROM latency_watch WHERE least(check_at, backfill_at) <= :now AND factory_id = :factory LIMIT :limit";

    private static final String ADVANCE = """
            UPDATE latency_watch w SET checked_until = n.checked_until, check_at = n.check_at, backfill_at = n.backfill_at
            FROM jsonb_populate_recordset(NULL::latency_watch, :rows::jsonb) n WHERE w.dataset_id = n.dataset_id""";

    private record Watch(
            long datasetId,
            long factoryId,
            Instant checkedUntil,
            Instant checkAt,
            @Nullable Instant backfillAt) {}

    private final Sql sql;
    private final SliceListing listing;
    private final Diagnoser diagnoser;
    private final AlertEvents alerts;
    private final Clock clock;

    LateSlices(Sql sql, SliceListing listing, Diagnoser diagnoser, AlertEvents alerts, Clock clock) {
        this.sql = sql;
        this.listing = listing;
        this.diagnoser = diagnoser;
        this.alerts = alerts;
        this.clock = clock;
    }

    /**
     * Starts to watch the datasets of these activities. A backfill's slices would all be late at once, so their latency
     * counts from the deployment.
     */
    public void watch(Factory factory, List<Task> deployed) {
        Instant now = clock.instant();
        sql.updateRows(
                WATCH,
                deployed.stream()
                        .flatMap(task -> Stream.concat(
                                task.outputs().stream(), task.feeds().stream().map(Task.Feed::dataset)))
                        .distinct()
                        .flatMap(dataset -> Stream.ofNullable(
                                        dataset.definition().latency())
                                .map(latency -> new Watch(
                                        dataset.id(),
                                        factory.id(),
                                        overdueUntil(dataset.definition(), latency),
                                        now,
                                        now.plus(latency))))
                        .toList());
    }

    public List<Long> dueFactories() {
        return sql.list(
                Long.class,
                "SELECT DISTINCT factory_id FROM latency_watch WHERE least(check_at, backfill_at) <= :now",
                "now",
                clock.instant());
    }

    /** Raises alerts for a bounded number of late slices. Returns whether there may be more. */
    public boolean check(Factory factory, WorkSelection selection) {
        Instant now = clock.instant();
        List<Watch> due = sql
                .list(
                        Watch.class,
                        DUE,
                        "now",
                        now,
                        "factory",
                        factory.id(),
                        "limit",
                        selection.toRead(DATASETS_AT_ONCE))
                .stream()
                .filter(watch -> selection.admits(new Span(watch.datasetId(), Window.ALL_TIME)))
                .toList();
        int share = Math.max(1, SLICES_AT_ONCE / Math.max(1, due.size()));
        sql.updateRows(
                ADVANCE,
                due.stream().map(watch -> check(factory, watch, now, share)).toList());
        return !due.isEmpty();
    }

    private Watch check(Factory factory, Watch watch, Instant now, int most) {
        Stored<Dataset> dataset = factory.find(Dataset.class, watch.datasetId()).orElseThrow();
        Duration latency = dataset.definition().latency();
        if (latency == null) {
            return new Watch(
                    dataset.id(), factory.id(), watch.checkedUntil(), DateTimes.LATEST, /* backfillAt= */ null);
        }
        boolean backfill = watch.backfillAt() != null && !watch.backfillAt().isAfter(now);
        Instant from = backfill ? DateTimes.EARLIEST : watch.checkedUntil();
        Window range = new Window(from, DateTimes.later(from, overdueUntil(dataset.definition(), latency)));
        List<Slice> late = factory.all(LinkedService.Webhook.class).isEmpty()
                ? List.of()
                : listing.slices(
                        factory,
                        dataset,
                        SliceFilter.of(EnumSet.of(State.WAITING, State.IN_PROGRESS), range),
                        range,
                        /* newestFirst= */ false,
                        most);
        alerts.late(factory, diagnoser.diagnose(factory, late));
        boolean more = late.size() == most;
        Instant until = more ? late.get(late.size() - 1).span().windowEnd() : range.end();
        return new Watch(
                dataset.id(),
                factory.id(),
                until,
                more
                        ? now
                        : DateTimes.clamp(dataset.definition()
                                .lateAfter(dataset.definition().availability().windowAt(until))
                                .orElseThrow()),
                backfill ? null : watch.backfillAt());
    }

    private Instant overdueUntil(Dataset dataset, Duration latency) {
        return dataset.availability().dueUntil(DateTimes.clamp(clock.instant().minus(latency)));
    }
}
