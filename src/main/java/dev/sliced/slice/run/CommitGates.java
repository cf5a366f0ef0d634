package dev.sliced.slice.run;

import dev.sliced.database.Sql;
import java.util.Optional;
import org.springframework.stereotype.Component;

/**
 * Decides between a replica that wants to commit a run's work, and another that wants to give the run up. Both write
 * the run's row, so one of them is first, and the other learns of it.
 */
@Component
public record CommitGates(Sql sql) {
    private static final String PASS =
            "UPDATE run SET commit_note = :note::jsonb WHERE id = :id AND ended_at IS NULL AND NOT commit_forbidden";
    private static final String NOTE = "UPDATE run SET commit_note = :note::jsonb WHERE id = :id AND ended_at IS NULL";
    private static final String CLOSE = "UPDATE run SET commit_forbidden = true WHERE id = :id RETURNING commit_note";
    private static final String IS_CLOSED = "SELECT commit_forbidden OR ended_at IS NOT NULL FROM run WHERE id = :id";

    /**
     * Notes the step that is about to be taken. Returns false if the gate is closed, and the step must not be taken.
     */
    public boolean pass(Run run, String note) {
        return sql.update(PASS, "id", run.id(), "note", note) == 1;
    }

    /** Notes what has happened already, even if the gate was closed meanwhile. */
    public void note(Run run, String note) {
        sql.update(NOTE, "id", run.id(), "note", note);
    }

    /** No step passes after this. Returns the last note. */
    public Optional<String> close(Run run) {
        return sql.first(String.class, CLOSE, "id", run.id());
    }

    public boolean isClosed(Run run) {
        return sql.first(Boolean.class, IS_CLOSED, "id", run.id()).orElse(false);
    }
}
