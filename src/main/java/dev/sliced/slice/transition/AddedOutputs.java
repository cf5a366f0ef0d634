package dev.sliced.slice.transition;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.sliced.catalog.Change;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.database.Sql;
import dev.sliced.slice.RunOwner;
import dev.sliced.slice.Span;
import dev.sliced.slice.dependency.Dependencies;
import dev.sliced.window.Window;
import java.time.Clock;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.springframework.stereotype.Component;

/**
 * Handles an output that is added to an existing activity. Its slices are Skipped for the windows that have already
 * run, since Ready would be untrue and Waiting would run the whole history again. A slice that any activity was still
 * to produce before the change is not Skipped.
 */
@Component
public final class AddedOutputs {
    public static final String REASON =
            "the window had run before this output was added; rerun it to produce this slice";

    private static final String SKIP = """
            INSERT INTO slice (dataset_id, window_start, window_end, updated_at, state, reason)
            SELECT r.dataset_id, s.window_start, s.window_end, :now, 'Skipped', :reason
            FROM jsonb_to_recordset(:rows::jsonb) AS r(dataset_id bigint, window_start timestamptz, window_end timestamptz, kept bigint[])
            JOIN slice s ON s.dataset_id = r.kept[1] AND s.window_start >= r.window_start AND s.window_start < r.window_end
            WHERE cardinality(r.kept) = (
                SELECT count(*) FROM slice k
                WHERE k.dataset_id = ANY (r.kept) AND k.window_start = s.window_start AND (k.state <> 'Waiting' OR k.gate = 'Check'))
            ON CONFLICT DO NOTHING""";

    private static final String JOIN = """
            UPDATE slice s SET state = 'Waiting', gate = 'Queue', reason = NULL, updated_at = :now
            FROM jsonb_to_recordset(:rows::jsonb) AS r(dataset_id bigint, window_start timestamptz)
            WHERE s.dataset_id = r.dataset_id AND s.window_start = r.window_start AND s.reason = :reason""";

    private static final String LATEST_RUNS = """
            SELECT r.* FROM unnest(:outputs::bigint[]) output CROSS JOIN LATERAL (
                SELECT * FROM run WHERE dataset_id = output AND window_start >= :from AND window_start < :until
                ORDER BY window_start DESC, id DESC LIMIT 1) r""";

    /** {@code kept} are the outputs that the activity had before. */
    private record Added(@JsonUnwrapped Span span, List<Long> kept) {}

    private final Sql sql;
    private final Clock clock;

    AddedOutputs(Sql sql, Clock clock) {
        this.sql = sql;
        this.clock = clock;
    }

    public void skipWhatHasRun(Factory before, List<Task> changed) {
        sql.updateRows(
                SKIP,
                changed.stream()
                        .filter(task -> task.outputs().size() > 1
                                && !task.pipeline().definition().oneTime())
                        .flatMap(task -> added(before, task))
                        .toList(),
                "now",
                clock.instant(),
                "reason",
                REASON);
    }

    /**
     * These slices' windows will run again, so this also queues any output that was added, and Skipped, during their
     * run.
     */
    public void joinNextAttempt(Factory factory, List<Span> waiting) {
        queue(waiting.stream()
                .flatMap(slice -> factory.producer(slice.datasetId(), slice.windowStart()).stream()
                        .flatMap(task -> Dependencies.withSiblings(task, slice.window()))
                        .filter(sibling -> sibling.datasetId() != slice.datasetId()))
                .distinct()
                .toList());
    }

    /** Queues the given slices that were Skipped as an added output, and returns their number. */
    public int queue(List<Span> slices) {
        return sql.updateRows(JOIN, slices, "now", clock.instant(), "reason", REASON);
    }

    private Stream<Added> added(Factory before, Task task) {
        Optional<Task> predecessor = Change.predecessor(before, task);
        List<Long> had = predecessor.map(Task::outputIds).orElseGet(() -> outputsBeforeDeletion(task));
        List<Long> kept = task.outputIds().stream().filter(had::contains).toList();
        return task.period().within(predecessor.map(Task::period).orElse(Window.ALL_TIME)).stream()
                .filter(period -> !kept.isEmpty())
                .flatMap(period -> task.outputIds().stream()
                        .filter(id -> !kept.contains(id))
                        .flatMap(id -> before.produced(id).gapsIn(period).stream()
                                .map(range -> new Added(new Span(id, range), kept))));
    }

    /**
     * If the pipeline was deleted and created again, finds the activity's earlier outputs in the latest runs with the
     * same pipeline and activity names.
     */
    private List<Long> outputsBeforeDeletion(Task task) {
        return sql
                .list(
                        RunOwner.class,
                        LATEST_RUNS,
                        "outputs",
                        task.outputIds(),
                        "from",
                        task.period().start(),
                        "until",
                        task.period().end())
                .stream()
                .filter(run -> run.pipelineName()
                                .equalsIgnoreCase(task.pipeline().name())
                        && run.activityName().equalsIgnoreCase(task.activity().name()))
                .flatMap(run -> run.outputIds().stream())
                .toList();
    }
}
