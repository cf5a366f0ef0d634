package dev.sliced.slice;

import java.time.Instant;
import java.util.UUID;
import org.springframework.stereotype.Component;

/** Deletes old runs with their logs, and old alerts. Slices stay, and they alone decide what runs. */
@Component
public final class Pruning {
    private static final int AT_ONCE = 2000;

    // Ids start with the time of creation, so the old ones are a range of the primary key.
    private static final String RUNS = """
            DELETE FROM run WHERE id = ANY (ARRAY(
                SELECT id FROM run WHERE id < :before AND ended_at < :limit AND lease_id IS NULL
                ORDER BY id LIMIT :batch FOR UPDATE SKIP LOCKED))""";

    private static final String ALERTS = """
            DELETE FROM alert WHERE id = ANY (ARRAY(
                SELECT id FROM alert WHERE id < :before AND delivered_at < :limit ORDER BY id LIMIT :batch FOR UPDATE SKIP LOCKED))""";

    private final Sql sql;

    Pruning(Sql sql) {
        this.sql = sql;
    }

    /** Takes one batch of what ended before {@code limit}, and returns whether there may be more. */
    public boolean prune(Instant limit) {
        UUID before = new UUID(Math.max(0, limit.toEpochMilli()) << 16, 0);
        int runs = sql.update(RUNS, "before", before, "limit", limit, "batch", AT_ONCE);
        return Math.max(runs, sql.update(ALERTS, "before", before, "limit", limit, "batch", AT_ONCE)) == AT_ONCE;
    }
}
