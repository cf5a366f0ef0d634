package dev.sliced.slice;

import dev.sliced.catalog.Factory;
import java.time.Clock;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.springframework.stereotype.Component;

/** The one place where slices take a decided step, and where all that follows from it is set off. */
@Component
final class Mover {
    private static final String MOVE = """
            WITH moves AS (
                SELECT m.*, (SELECT was_ready FROM slice s WHERE s.dataset_id = m.dataset_id AND s.window_start = m.window_start) AS again
                FROM jsonb_to_recordset(:rows::jsonb) AS m(dataset_id bigint, window_start timestamptz, state text, substate text,
                                                          gate text, wake_at timestamptz, attempt int, checks int, reason text)),
            moved AS (
                UPDATE slice s
                SET state = m.state, substate = m.substate, gate = m.gate, wake_at = m.wake_at, attempt = m.attempt, checks = m.checks,
                    reason = m.reason, run_id = NULL, awaited_dataset_id = NULL, awaited_at = NULL, updated_at = :now,
                    was_ready = s.was_ready OR m.state = 'Ready'
                FROM moves m
                WHERE s.dataset_id = m.dataset_id AND s.window_start = m.window_start
                RETURNING s.dataset_id, s.window_start, s.window_end, m.again AND m.state = 'Ready' AS again)
            SELECT dataset_id, window_start, window_end FROM moved WHERE again""";

    private static final String DROP = """
            DELETE FROM slice s USING jsonb_to_recordset(:rows::jsonb) AS d(dataset_id bigint, window_start timestamptz)
            WHERE s.dataset_id = d.dataset_id AND s.window_start = d.window_start""";

    private final Sql sql;
    private final Inputs inputs;
    private final Activities activities;
    private final Clock clock;

    private final AlertEvents alerts;

    Mover(Sql sql, Inputs inputs, Activities activities, Clock clock, AlertEvents alerts) {
        this.alerts = alerts;
        this.sql = sql;
        this.inputs = inputs;
        this.activities = activities;
        this.clock = clock;
    }

    void move(Factory factory, List<Move> moves) {
        if (moves.isEmpty()) {
            return;
        }
        List<Span> again = sql.list(Span.class, MOVE, "rows", Sql.rows(moves), "now", clock.instant());
        alerts.moved(factory, moves);
        moved(
                factory,
                moves.stream().map(move -> move.span().datasetId()).toList(),
                moves.stream()
                        .filter(move -> move.state() == State.READY)
                        .map(Move::span)
                        .toList(),
                again);
    }

    void drop(List<Span> slices) {
        sql.updateRows(DROP, slices);
    }

    /** Follows up on slices of these datasets that have moved. {@code again} are those that had been Ready before. */
    void moved(Factory factory, Collection<Long> datasetIds, List<Span> ready, List<Span> again) {
        Set<Long> stirred = new HashSet<>(datasetIds);
        stirred.addAll(inputs.wake(factory, ready));
        inputs.producedAgain(factory, again);
        alerts.recovered(factory, ready);
        activities.stir(factory, stirred);
    }
}
