package dev.sliced.jdbc;

import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Sends batches of rows through a database's bulk path. The values have passed {@link TableColumn#fit}. */
interface Loader {
    /** The row that a server's error names, by its index in the batch. {@code column} is -1 if it names none. */
    record Culprit(int row, int column) {}

    void load(List<@Nullable String[]> batch) throws SQLException;

    /** Whether errors name their row, so that no savepoint is needed to find it. */
    default boolean namesCulprits() {
        return false;
    }

    default Optional<Culprit> culprit(SQLException failure) {
        return Optional.empty();
    }
}
