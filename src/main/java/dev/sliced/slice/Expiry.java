package dev.sliced.slice;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.definition.Pipeline;
import dev.sliced.window.Window;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import org.springframework.stereotype.Component;

/** Finds the one-time pipelines that have served their time. */
@Component
public final class Expiry {
    private static final int PIPELINES_AT_ONCE = 50;

    private final Sql sql;
    private final Census census;
    private final Clock clock;

    Expiry(Sql sql, Census census, Clock clock) {
        this.sql = sql;
        this.census = census;
        this.clock = clock;
    }

    public List<Long> factories() {
        return sql.list(
                Long.class,
                "SELECT DISTINCT factory_id FROM activity WHERE expires_at <= :now",
                "now",
                clock.instant());
    }

    /** The next few. One with a failed or unfinished run stays. */
    public List<Stored<Pipeline>> expired(Factory factory, Selection selection) {
        List<Long> ids = sql.list(
                Long.class,
                "SELECT DISTINCT pipeline_id FROM activity WHERE expires_at <= :now AND factory_id = :factory",
                "now",
                clock.instant(),
                "factory",
                factory.id());
        Map<Long, Census.Tally> tallies = census.count(
                ids.stream().flatMap(id -> factory.tasks(id).stream()).toList());
        return ids.stream()
                .filter(id -> {
                    Census.Tally tally = tallies.get(id);
                    return tally != null && tally.unfinished() + tally.count(State.FAILED) == 0;
                })
                .filter(id ->
                        selection.admits(new Span(factory.tasks(id).get(0).key().datasetId(), Window.ALL_TIME)))
                .limit(PIPELINES_AT_ONCE)
                .flatMap(id -> factory.find(Pipeline.class, id).stream())
                .toList();
    }
}
