package dev.sliced.slice;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.definition.Pipeline;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import org.springframework.stereotype.Component;

/** Finds the one-time pipelines that have served their time. */
@Component
public final class Expiry {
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

    /** One with a failed or unfinished run stays. */
    public List<Stored<Pipeline>> expired(Factory factory) {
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
                .flatMap(id -> factory.find(Pipeline.class, id).stream())
                .toList();
    }
}
