package dev.sliced.slice;

import dev.sliced.catalog.Factory;
import dev.sliced.window.Window;
import java.util.List;
import java.util.Optional;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.stereotype.Component;

/** Keeps the work that is left for later transactions. */
@Component
public final class FollowUps {
    /** For {@code slice.follow_up_seen}. */
    static final String NEWEST = "(SELECT max(id) FROM follow_up)";

    private static final String ADD = """
            INSERT INTO follow_up (factory_id, kind, dataset_id, window_start, window_end, input_id, input_start, input_end, parent_id)
            SELECT :factory, kind, dataset_id, window_start, window_end, input_id, input_start, input_end, parent_id
            FROM jsonb_populate_recordset(NULL::follow_up, :rows::jsonb) f
            WHERE kind <> 'Reconsider'
               OR (SELECT slices > 0 FROM slice_tally WHERE dataset_id = f.dataset_id AND state = 'Waiting')""";

    // The repairs after an upgrade are many and can wait.
    private static final String NEXT = """
            SELECT * FROM follow_up WHERE factory_id = :factory AND dataset_id <> ALL (:excluded::bigint[])
            ORDER BY kind = 'Repair', id LIMIT :limit""";

    private static final String MAY_QUEUE = """
            SELECT EXISTS (SELECT FROM follow_up WHERE factory_id = :factory AND kind IN ('Wake', 'Reconsider'))""";

    /** An event, for the engine to act on once the transaction is committed. */
    public record Added(long factoryId) {}

    private final Sql sql;
    private final ApplicationEventPublisher events;

    FollowUps(Sql sql, ApplicationEventPublisher events) {
        this.sql = sql;
        this.events = events;
    }

    public List<Long> factories() {
        return sql.list(Long.class, "SELECT DISTINCT factory_id FROM follow_up");
    }

    void add(Factory factory, List<FollowUp> work) {
        if (sql.updateRows(ADD, work, "factory", factory.id()) > 0) {
            events.publishEvent(new Added(factory.id()));
        }
    }

    List<FollowUp> next(Factory factory, int limit, Selection selection) {
        return sql
                .list(
                        FollowUp.class,
                        NEXT,
                        "factory",
                        factory.id(),
                        "excluded",
                        selection.excludedDatasets(),
                        "limit",
                        selection.toRead(limit))
                .stream()
                .filter(work -> selection.admits(work.span()))
                .limit(limit)
                .toList();
    }

    void advance(FollowUp work, Optional<Window> rest) {
        rest.ifPresentOrElse(
                range -> sql.update(
                        "UPDATE follow_up SET window_start = :start WHERE id = :id",
                        "start",
                        range.start(),
                        "id",
                        work.id()),
                () -> sql.update("DELETE FROM follow_up WHERE id = :id", "id", work.id()));
    }

    /** Whether slices may be on their way into the queue. */
    boolean mayQueue(Factory factory) {
        return sql.first(Boolean.class, MAY_QUEUE, "factory", factory.id()).orElseThrow();
    }
}
