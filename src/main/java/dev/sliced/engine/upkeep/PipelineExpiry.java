package dev.sliced.engine.upkeep;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.database.Sql;
import dev.sliced.definition.Pipeline;
import dev.sliced.slice.Span;
import dev.sliced.slice.State;
import dev.sliced.slice.WorkSelection;
import dev.sliced.slice.query.SliceCounts;
import dev.sliced.window.Window;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import org.springframework.stereotype.Component;

/** Finds the one-time pipelines that have expired. */
@Component
final class PipelineExpiry {
    private static final int PIPELINES_AT_ONCE = 50;

    private final Sql sql;
    private final SliceCounts sliceCounts;
    private final Clock clock;

    PipelineExpiry(Sql sql, SliceCounts sliceCounts, Clock clock) {
        this.sql = sql;
        this.sliceCounts = sliceCounts;
        this.clock = clock;
    }

    List<Long> factories() {
        return sql.list(
                Long.class,
                "SELECT DISTINCT factory_id FROM activity WHERE expires_at <= :now",
                "now",
                clock.instant());
    }

    /** The next few expired pipelines. A pipeline with a failed or unfinished slice is kept. */
    List<Stored<Pipeline>> expired(Factory factory, WorkSelection selection) {
        List<Long> ids = sql.list(
                Long.class,
                "SELECT DISTINCT pipeline_id FROM activity WHERE expires_at <= :now AND factory_id = :factory",
                "now",
                clock.instant(),
                "factory",
                factory.id());
        Map<Long, SliceCounts.Tally> countsByPipeline = sliceCounts.count(
                ids.stream().flatMap(id -> factory.tasks(id).stream()).toList());
        return ids.stream()
                .filter(id -> {
                    SliceCounts.Tally counts = countsByPipeline.get(id);
                    return counts != null && counts.unfinished() + counts.count(State.FAILED) == 0;
                })
                .filter(id ->
                        selection.admits(new Span(factory.tasks(id).get(0).key().datasetId(), Window.ALL_TIME)))
                .limit(PIPELINES_AT_ONCE)
                .flatMap(id -> factory.find(Pipeline.class, id).stream())
                .toList();
    }
}
