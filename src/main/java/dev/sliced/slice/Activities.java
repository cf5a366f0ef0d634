package dev.sliced.slice;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import java.util.Collection;
import java.util.List;
import org.springframework.stereotype.Component;

/** Keeps each activity's place in the line for its cluster. */
@Component
final class Activities {
    private static final String TOUCH = """
            UPDATE activity a
            SET has_work = t.has_work,
                served = CASE WHEN t.served THEN nextval('activity_turn') ELSE a.served END,
                running = (SELECT count(*) FROM run r
                           WHERE r.dataset_id = a.dataset_id AND r.ended_at IS NULL
                             AND r.window_start >= a.period_start AND r.window_start < a.period_end)
            FROM jsonb_to_recordset(:rows::jsonb) AS t(pipeline_id bigint, dataset_id bigint, has_work boolean, served boolean)
            WHERE a.pipeline_id = t.pipeline_id AND a.dataset_id = t.dataset_id""";

    record Touch(@JsonUnwrapped Task.Key key, boolean hasWork, boolean served) {}

    private final Sql sql;

    Activities(Sql sql) {
        this.sql = sql;
    }

    /** Puts the producers of these datasets in line: a slice of theirs was queued, or a slot came free. */
    void stir(Factory factory, Collection<Long> datasetIds) {
        touch(datasetIds.stream()
                .distinct()
                .flatMap(id -> factory.producers(id).stream())
                .map(Task::key)
                .distinct()
                .map(key -> new Touch(key, true, false))
                .toList());
    }

    void touch(List<Touch> touches) {
        sql.updateRows(TOUCH, touches);
    }
}
