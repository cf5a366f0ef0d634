package dev.sliced.jdbc;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Sends batches of rows through a database's bulk path. The values have passed {@link TableColumn#fit}. */
interface Loader {
    /** The row that a server's error names, by its index in the batch. {@code column} is -1 if it names none. */
    record Culprit(int row, int column) {}

    /** It may send the row at once. */
    void add(@Nullable String[] row) throws SQLException;

    /** Ends the batch. After a failure of either method, the next row starts a new batch. */
    void endBatch() throws SQLException;

    /** Whether errors name their row, so that no savepoint is needed to find it. */
    default boolean namesCulprits() {
        return false;
    }

    default Optional<Culprit> culprit(SQLException failure) {
        return Optional.empty();
    }

    interface BatchCall {
        void send(List<@Nullable String[]> rows) throws SQLException;
    }

    /** For a bulk path that takes a whole batch at once. */
    static Loader ofWholeBatches(BatchCall call) {
        List<@Nullable String[]> rows = new ArrayList<>();
        return new Loader() {
            @Override
            public void add(@Nullable String[] row) {
                rows.add(row);
            }

            @Override
            public void endBatch() throws SQLException {
                try {
                    call.send(rows);
                } finally {
                    rows.clear();
                }
            }
        };
    }
}
