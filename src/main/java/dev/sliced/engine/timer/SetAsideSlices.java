package dev.sliced.engine.timer;

import dev.sliced.catalog.Factory;
import dev.sliced.database.Sql;
import dev.sliced.slice.Span;
import dev.sliced.window.DateTimes;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.springframework.stereotype.Component;

/** Stores the slices on which a duty keeps failing, so that every replica can show them. */
@Component
public final class SetAsideSlices {
    // How long an entry is shown after its next try is due, since the try may take a while. Entries must expire,
    // because a replica that has died cannot remove its own.
    private static final Duration SHOWN_FOR = Duration.ofSeconds(25);

    private static final String NOTE = """
            WITH outdated AS (
                DELETE FROM set_aside WHERE factory_id = :factory AND shown_until < :now
                  AND (job, dataset_id, window_start) <> (:job, :dataset, :start))
            INSERT INTO set_aside AS s SELECT id, :job, :dataset, :start, :now, :until FROM factory WHERE id = :factory
            ON CONFLICT (factory_id, job, dataset_id, window_start) DO UPDATE
            SET since = CASE WHEN s.shown_until < :now THEN excluded.since ELSE s.since END, shown_until = excluded.shown_until""";

    private static final String FORGET =
            "DELETE FROM set_aside WHERE factory_id = :factory AND job = :job AND dataset_id = :dataset AND window_start = :start";

    private static final String SHOWN =
            "SELECT * FROM set_aside WHERE factory_id = :factory AND shown_until > :now ORDER BY since, dataset_id, window_start";

    public record Entry(String job, long datasetId, Instant windowStart, Instant since) {
        public boolean isWholeDataset() {
            return windowStart.equals(DateTimes.EARLIEST);
        }

        public Entry forWholeDataset() {
            return new Entry(job, datasetId, DateTimes.EARLIEST, since);
        }
    }

    private final Sql sql;
    private final Clock clock;

    SetAsideSlices(Sql sql, Clock clock) {
        this.sql = sql;
        this.clock = clock;
    }

    public void note(long factoryId, String job, Span slice, Instant nextTry) {
        Instant now = clock.instant();
        sql.update(
                NOTE,
                "factory",
                factoryId,
                "job",
                job,
                "dataset",
                slice.datasetId(),
                "start",
                slice.windowStart(),
                "now",
                now,
                "until",
                nextTry.plus(SHOWN_FOR));
    }

    public void forget(long factoryId, String job, Span slice) {
        sql.update(
                FORGET, "factory", factoryId, "job", job, "dataset", slice.datasetId(), "start", slice.windowStart());
    }

    /** The factory's current entries, oldest first. */
    public List<Entry> in(Factory factory) {
        return sql.list(Entry.class, SHOWN, "factory", factory.id(), "now", clock.instant());
    }
}
