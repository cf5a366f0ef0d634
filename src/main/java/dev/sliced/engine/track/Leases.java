package dev.sliced.engine.track;

import dev.sliced.database.Sql;
import dev.sliced.slice.run.RunRow;
import dev.sliced.slice.run.StopReason;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import org.springframework.stereotype.Component;

/**
 * The leases, which say which replica tracks which run. The database's clock alone decides when a lease has expired.
 */
@Component
public final class Leases {
    private static final String BEGIN =
            "INSERT INTO lease (expires_at) VALUES (now() + make_interval(secs => :seconds)) RETURNING id";

    // An expired lease can be renewed as long as its row exists, since runs are taken over only after the row is
    // deleted.
    private static final String RENEW = """
            WITH expired AS (
                DELETE FROM lease
                WHERE id = ANY (ARRAY(SELECT id FROM lease WHERE expires_at < now() AND id <> :lease FOR UPDATE SKIP LOCKED)))
            UPDATE lease SET expires_at = now() + make_interval(secs => :seconds) WHERE id = :lease""";

    private static final String TAKE_OVER = """
            UPDATE run SET lease_id = :lease
            WHERE id = ANY (ARRAY(SELECT id FROM run
                                  WHERE lease_id IS NOT NULL AND NOT EXISTS (SELECT FROM lease WHERE lease.id = run.lease_id)
                                    AND runner = ANY (:runners::text[])
                                  FOR NO KEY UPDATE SKIP LOCKED))
            RETURNING *""";

    private static final String STOPS = """
            SELECT id, stop FROM run WHERE lease_id IS NOT NULL AND lease_id = :lease AND ended_at IS NULL AND stop IS NOT NULL""";

    public record StopRequest(UUID id, StopReason stop) {}

    private final Sql sql;

    Leases(Sql sql) {
        this.sql = sql;
    }

    public long begin(Duration length) {
        return sql.first(Long.class, BEGIN, "seconds", length.toMillis() / 1000.0)
                .orElseThrow();
    }

    /** Returns false if the lease is lost. Also deletes the expired leases of other replicas. */
    public boolean renew(long lease, Duration length) {
        return sql.update(RENEW, "lease", lease, "seconds", length.toMillis() / 1000.0) == 1;
    }

    public void noteSkew(long lease, long seconds) {
        sql.update(
                "UPDATE lease SET clock_skew_seconds = :seconds WHERE id = :lease", "seconds", seconds, "lease", lease);
    }

    public void end(long lease) {
        sql.update("DELETE FROM lease WHERE id = :lease", "lease", lease);
    }

    /**
     * Takes the runs whose lease has ended. A run of another runner is a later release's, and is left to that release.
     */
    List<RunRow> takeOver(long lease, List<String> runnerNames) {
        return sql.list(RunRow.class, TAKE_OVER, "lease", lease, "runners", runnerNames);
    }

    List<RunRow> runsOf(long lease) {
        return sql.list(
                RunRow.class, "SELECT * FROM run WHERE lease_id IS NOT NULL AND lease_id = :lease", "lease", lease);
    }

    List<StopRequest> stops(long lease) {
        return sql.list(StopRequest.class, STOPS, "lease", lease);
    }
}
