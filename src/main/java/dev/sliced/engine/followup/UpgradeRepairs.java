package dev.sliced.engine.followup;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.catalog.Task;
import dev.sliced.database.Sql;
import dev.sliced.definition.Dataset;
import dev.sliced.engine.sweep.SlicesHealed;
import dev.sliced.slice.ActivityRows;
import dev.sliced.slice.Span;
import dev.sliced.slice.Spans;
import dev.sliced.slice.transition.AddedOutputs;
import dev.sliced.slice.transition.Regridding;
import dev.sliced.window.Availability;
import dev.sliced.window.RegularGrid;
import dev.sliced.window.Window;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.stereotype.Component;

/**
 * Makes one pass over the slices that the first release stored, and repairs the wrong results that no later change
 * would correct.
 */
@Component
final class UpgradeRepairs {
    private static final Duration LARGEST_CLOCK_CHANGE = Duration.ofHours(2);

    private static final String LAST_OF_CHUNK = """
            SELECT dataset_id, window_start, window_end FROM slice
            WHERE dataset_id = :dataset AND window_start >= :from ORDER BY window_start OFFSET :most LIMIT 1""";

    // A slice counts as wrongly Skipped only if the stored runs prove it: other pipelines made the window's other
    // outputs, and this pipeline never did.
    private static final String WRONGLY_SKIPPED = """
            SELECT dataset_id, window_start, window_end FROM slice s
            WHERE dataset_id = :dataset AND state = 'Skipped' AND window_start >= :from AND window_start < :until AND reason = :reason
              AND (SELECT bool_and(lower(pipeline_name) <> lower(:pipeline)) FROM run
                   WHERE dataset_id = ANY (:outputs::bigint[]) AND window_start = s.window_start)""";

    // Where an off-grid slice that was not Ready overlapped Ready slices, the migration left that time out of
    // slice_stretch. Recompute it once the off-grid slice is gone.
    private static final String RECOUNT_READY = """
            SELECT change_stretches(dataset_id, kind, '{}', multirange(slice_range(window_start, window_end)))::text
            FROM jsonb_to_recordset(:rows::jsonb) AS r(dataset_id bigint, window_start timestamptz, window_end timestamptz),
                 unnest(ARRAY['Ready', 'Stale']) kind""";

    private final Sql sql;
    private final Regridding regridding;
    private final AddedOutputs addedOutputs;
    private final ActivityRows activities;
    private final ApplicationEventPublisher events;

    UpgradeRepairs(
            Sql sql,
            Regridding regridding,
            AddedOutputs addedOutputs,
            ActivityRows activities,
            ApplicationEventPublisher events) {
        this.sql = sql;
        this.regridding = regridding;
        this.addedOutputs = addedOutputs;
        this.activities = activities;
        this.events = events;
    }

    /** Repairs one chunk of the span. Returns the range that is left to do. */
    Optional<Window> repair(Factory factory, Span span, int most) {
        Optional<Window> rest = sql.first(
                        Span.class,
                        LAST_OF_CHUNK,
                        "dataset",
                        span.datasetId(),
                        "from",
                        span.windowStart(),
                        "most",
                        most)
                .flatMap(span::after);
        Window chunk = new Window(span.windowStart(), rest.map(Window::start).orElse(span.windowEnd()));
        removeMisfits(factory, span.datasetId(), chunk);
        for (Task task : factory.producers(span.datasetId())) {
            // Only an activity's first output is repaired, since an output that was really added is seldom listed
            // first.
            if (task.outputs().size() > 1 && task.key().datasetId() == span.datasetId()) {
                task.windowsIn(chunk).ifPresent(windows -> queueWronglySkipped(factory, task, windows));
            }
        }
        return rest;
    }

    private void removeMisfits(Factory factory, long datasetId, Window chunk) {
        Stored<Dataset> dataset = factory.find(Dataset.class, datasetId).orElse(null);
        if (dataset == null || dataset.scopeId() != 0) {
            return;
        }
        Availability grid = dataset.definition().availability();
        boolean external = dataset.definition().external();
        List<Task> producers = factory.producers(datasetId);
        List<Regridding.Claim> claims = external
                ? List.of(new Regridding.Claim(new Span(datasetId, Window.ALL_TIME), grid))
                : producers.stream()
                        .map(task -> new Regridding.Claim(new Span(datasetId, task.period()), task.grid()))
                        .toList();
        List<Span> misfits = regridding
                .misfits(claims.stream()
                        .flatMap(claim -> claim.range().window().within(chunk).stream()
                                .map(part -> new Regridding.Claim(new Span(datasetId, part), claim.grid())))
                        .toList())
                .stream()
                .filter(slice ->
                        !(external && slice.window().hasNoLength()) && !movedByNewZoneRules(slice.window(), grid))
                .toList();
        if (!misfits.isEmpty()) {
            regridding.remove(
                    misfits,
                    Spans.of(claims.stream().map(Regridding.Claim::range).toList()));
            sql.listFor(String.class, RECOUNT_READY, misfits);
            activities.planAfresh(factory, producers);
            SlicesHealed.publish(events, factory, SlicesHealed.Cause.OFF_GRID, misfits.size());
        }
    }

    /**
     * Whether the slice is off the grid only because its time zone's rules have changed. That is no reason to run it
     * again.
     */
    private static boolean movedByNewZoneRules(Window slice, Availability grid) {
        Window nearest = grid.windowAt(slice.start().plus(LARGEST_CLOCK_CHANGE));
        return !grid.zone().getRules().isFixedOffset()
                && !(grid instanceof RegularGrid regular && regular.isEven())
                && !nearest.equals(slice)
                && Duration.between(nearest.start(), slice.start()).abs().compareTo(LARGEST_CLOCK_CHANGE) <= 0
                && Duration.between(nearest.end(), slice.end()).abs().compareTo(LARGEST_CLOCK_CHANGE) <= 0;
    }

    private void queueWronglySkipped(Factory factory, Task task, Window windows) {
        int queued = addedOutputs.queue(sql.list(
                Span.class,
                WRONGLY_SKIPPED,
                "dataset",
                task.key().datasetId(),
                "from",
                windows.start(),
                "until",
                windows.end(),
                "reason",
                AddedOutputs.REASON,
                "pipeline",
                task.pipeline().name(),
                "outputs",
                task.outputIds()));
        activities.putInQueue(Stream.of(task));
        SlicesHealed.publish(events, factory, SlicesHealed.Cause.WRONGLY_SKIPPED, queued);
    }
}
