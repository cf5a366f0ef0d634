package dev.sliced.jdbc;

import static java.util.stream.Collectors.joining;

import dev.sliced.definition.CopyJob;
import dev.sliced.definition.LinkedService;
import dev.sliced.definition.sql.SqlName;
import dev.sliced.outbound.Trust;
import dev.sliced.rows.RowSource;
import java.security.GeneralSecurityException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** All that differs between the database products. The defaults are plain JDBC. */
interface Dialect {
    /** A statement, and the values of its question marks. */
    record BoundSql(String sql, List<@Nullable Object> values) {}

    /** Sends batches of rows through a database's bulk path. The values have passed {@link TableColumn#fit}. */
    interface Loader {
        /** The row that a server's error names, by its index in the batch. {@code column} is -1 if it names none. */
        record Culprit(int row, int column) {}

        void load(List<@Nullable String[]> batch) throws SQLException;

        /** The list in which a batch is collected. {@link #load} gets it, or a sublist of it. */
        default List<@Nullable String[]> newBatch() {
            return new ArrayList<>();
        }

        /** Whether errors name their row, so that no savepoint is needed to find it. */
        default boolean namesCulprits() {
            return false;
        }

        default Optional<Culprit> culprit(SQLException failure) {
            return Optional.empty();
        }
    }

    Connection connect(LinkedService.Database database, String sessionName, Duration limit, Trust trust)
            throws SQLException, GeneralSecurityException;

    void setUp(Session session) throws SQLException;

    String quote(String identifier);

    /** The name of a table or a type, ready for a statement. */
    default String quoted(Session session, SqlName name) throws SQLException {
        return name.parts().stream().map(part -> quote(part.text())).collect(joining("."));
    }

    boolean tryLock(Session session, String name) throws SQLException;

    boolean evict(Session session, String lock) throws SQLException;

    default Optional<String> transactionId(Session session, Supplier<Session> secondSession) throws SQLException {
        return Optional.empty();
    }

    default Optional<Boolean> hasCommitted(Session session, String transactionId) throws SQLException {
        return Optional.empty();
    }

    /** Runs a user's SQL, and returns false if that has ended the transaction. */
    default boolean keepsTransaction(Session session, Session.Action work) throws SQLException {
        work.run();
        return true;
    }

    BoundSql procedureCall(Session session, SqlName name, List<Argument> arguments) throws SQLException;

    default void bind(PreparedStatement statement, int index, @Nullable Object value) throws SQLException {
        statement.setObject(index, value);
    }

    /** A query that gives a row for each of the table's first {@code most} rows. */
    default String firstRows(String table, long most) {
        return "SELECT 1 AS one FROM " + table + " LIMIT " + most;
    }

    TableColumn column(ResultSetMetaData columns, int index) throws SQLException;

    default List<TableColumn> columns(ResultSetMetaData metadata) throws SQLException {
        List<TableColumn> columns = new ArrayList<>();
        for (int i = 1; i <= metadata.getColumnCount(); i++) {
            columns.add(column(metadata, i));
        }
        return columns;
    }

    /** The columns of a table that is about to be written. */
    default List<TableColumn> sinkColumns(Session session, SqlName table) throws SQLException {
        return session.columnsOf("SELECT * FROM " + quoted(session, table) + " WHERE 1 = 0");
    }

    default List<TableColumn> typeColumns(Session session, SqlName tableType) throws SQLException {
        return sinkColumns(session, tableType);
    }

    /** A value in the spelling of its {@link ValueType}. */
    @Nullable
    String read(ResultSet row, int index, TableColumn column) throws SQLException;

    /** Starts a user's query. The statement is closed with its session. */
    default RowSource query(Session session, String query) throws SQLException {
        Statement statement = session.newStatement();
        return ResultRows.of(session, statement, () -> statement.execute(query));
    }

    Loader tableLoader(Session session, SqlName table, List<TableColumn> columns) throws SQLException;

    /**
     * Hands each batch to a procedure, as its parameter {@code batchName}. {@code columns} are all those of the table
     * type.
     */
    Loader procedureLoader(
            Session session,
            CopyJob.Writer writer,
            String batchName,
            List<Argument> arguments,
            List<TableColumn> columns)
            throws SQLException;

    /** Whether one row's values are the cause: a data exception, a constraint, or a trigger's refusal. */
    default boolean isRowFault(SQLException failure) {
        return String.valueOf(failure.getSQLState()).matches("(22|23).*|P0001|45000");
    }

    default boolean isLost(SQLException failure) {
        return String.valueOf(failure.getSQLState()).startsWith("08");
    }

    default boolean isRowTooLong(SQLException failure) {
        return false;
    }

    String describe(SQLException failure);

    /** Whether a statement's messages may be read while the driver waits for the server. */
    default boolean showsMessagesMeanwhile() {
        return false;
    }

    /** Whether {@link Statement#cancel} needs no second connection, and so cannot hang. */
    default boolean cancelsOverOwnConnection() {
        return false;
    }

    default boolean hasSavepoints() {
        return true;
    }

    default void release(Session session, Savepoint savepoint) throws SQLException {
        session.connection.releaseSavepoint(savepoint);
    }
}
