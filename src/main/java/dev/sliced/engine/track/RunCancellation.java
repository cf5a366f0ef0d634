package dev.sliced.engine.track;

import dev.sliced.catalog.Factory;
import dev.sliced.database.Sql;
import dev.sliced.definition.Refusal;
import dev.sliced.slice.run.RunRow;
import dev.sliced.slice.run.StopReason;
import dev.sliced.text.Words;
import org.springframework.stereotype.Component;

/** Stops one run at a user's request. */
@Component
public final class RunCancellation {
    private static final String FORGET_OWN_STOPS = """
            UPDATE slice s SET stop = NULL FROM run r
            WHERE r.id = :id AND s.dataset_id = ANY (r.output_ids) AND s.window_start = r.window_start AND s.run_id = r.id""";

    private final Sql sql;
    private final RunLedger ledger;

    RunCancellation(Sql sql, RunLedger ledger) {
        this.sql = sql;
        this.ledger = ledger;
    }

    /** The run ends once the cluster confirms the stop; with {@code force}, at once. */
    public void cancel(Factory factory, RunRow row, boolean force) {
        if (row.progress().status().ended()) {
            throw new Refusal(
                    Refusal.Reason.CONFLICT,
                    "RunHasEnded",
                    "The run has already ended, as " + Words.of(row.progress().status()) + ".");
        }
        sql.update(FORGET_OWN_STOPS, "id", row.run().id());
        if (force) {
            ledger.abandon(factory, row);
        } else {
            sql.update(
                    "UPDATE run SET stop = :stop WHERE id = :id",
                    "stop",
                    StopReason.CANCEL,
                    "id",
                    row.run().id());
        }
    }
}
