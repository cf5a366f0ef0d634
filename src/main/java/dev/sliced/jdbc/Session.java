package dev.sliced.jdbc;

import dev.sliced.definition.sql.DatabaseAddress;
import dev.sliced.definition.sql.SqlName;
import dev.sliced.rows.BadData;
import dev.sliced.rows.RowSource;
import dev.sliced.text.Plain;
import dev.sliced.text.Words;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import org.apache.commons.lang3.StringUtils;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.jspecify.annotations.Nullable;

/**
 * One connection to a user's database. Its methods throw {@link SqlFailure}, and only {@link #abort} is for other
 * threads.
 */
public final class Session implements AutoCloseable {
    private static final int MOST_ROWS_LOGGED = 20;

    interface Call<T> {
        T make() throws SQLException;
    }

    interface RowReader<T> {
        T read(ResultSet row) throws SQLException;
    }

    final Connection connection;
    final Dialect dialect;
    final Wire wire;

    private final long serviceId;
    private final String serviceName;
    private final DatabaseAddress address;
    private final Consumer<String> messages;
    private volatile @Nullable Statement running;
    private Duration callLimit = Duration.ZERO;

    Session(
            long serviceId,
            String serviceName,
            DatabaseAddress address,
            Connection connection,
            Dialect dialect,
            Wire wire,
            Consumer<String> messages) {
        this.serviceId = serviceId;
        this.serviceName = serviceName;
        this.address = address;
        this.connection = connection;
        this.dialect = dialect;
        this.wire = wire;
        this.messages = messages;
    }

    public DatabaseAddress address() {
        return address;
    }

    /** The product and its version, and who is signed in. */
    public String describe() {
        return call(() -> connection.getMetaData().getDatabaseProductName() + " "
                + connection.getMetaData().getDatabaseProductVersion() + " accepts the user "
                + connection.getMetaData().getUserName());
    }

    /** Zero means no limit. A call that outlasts the limit loses the connection. */
    public void limitCallsTo(Duration limit) {
        callLimit = limit;
        run(() -> connection.setNetworkTimeout(Runnable::run, (int) Math.min(Integer.MAX_VALUE, limit.toMillis())));
    }

    public void countBytesRead(LongConsumer counter) {
        wire.countBytesRead(counter);
    }

    /** Sets the session up, in UTC. Without {@code inTransaction}, each statement commits by itself. */
    public void begin(boolean inTransaction) {
        run(() -> {
            connection.setAutoCommit(!inTransaction);
            dialect.setUp(this);
        });
    }

    public void commit() {
        run(connection::commit);
    }

    public void rollBack() {
        run(() -> {
            if (!connection.getAutoCommit()) {
                connection.rollback();
            }
        });
    }

    /**
     * Takes a lock that the server frees when this session's work can no longer commit. False if another session has
     * it.
     */
    public boolean tryLock(String name) {
        return call(() -> dialect.tryLock(this, name));
    }

    /** Ends the session that has this lock, if there is one. Returns whether the lock is free now. */
    public boolean evict(String lock) {
        return call(() -> dialect.evict(this, lock));
    }

    /** Empty if this database cannot tell afterwards whether a transaction has committed. */
    public Optional<String> transactionId(Supplier<Session> secondSession) {
        return call(() -> dialect.transactionId(this, secondSession));
    }

    /** Empty if the database cannot tell. Call it only once the transaction's session has ended. */
    public Optional<Boolean> hasCommitted(String transactionId) {
        return call(() -> dialect.hasCommitted(this, transactionId));
    }

    /** Runs a user's script. Returns false if it has ended the transaction by itself. */
    public boolean runScript(String script) {
        return call(() -> dialect.keepsTransaction(this, () -> {
            try (Statement statement = newStatement()) {
                logResults(statement, () -> statement.execute(script));
            }
        }));
    }

    /** Returns false if the procedure has ended the transaction by itself. */
    public boolean callProcedure(SqlName name, List<Argument> arguments) {
        return call(() -> {
            Dialect.BoundSql bound = dialect.procedureCall(this, name, arguments);
            return dialect.keepsTransaction(this, () -> execute(bound));
        });
    }

    void execute(Dialect.BoundSql bound) throws SQLException {
        try (PreparedStatement statement = prepare(bound)) {
            logResults(statement, statement::execute);
        }
    }

    /** Reads every result, because SQL Server reports an error only when its turn comes. */
    private void logResults(Statement statement, Call<Boolean> start) throws SQLException {
        Runnable logMessages = () -> logMessages(statement);
        if (dialect.showsMessagesMeanwhile()) {
            wire.beforeEachRead(logMessages);
        }
        try {
            wire.expectRow();
            for (boolean isRows = start.make();
                    isRows || statement.getUpdateCount() != -1;
                    isRows = statement.getMoreResults()) {
                wire.expectRow();
                if (isRows) {
                    logRows(statement.getResultSet());
                }
            }
            wire.expectAnything();
        } finally {
            wire.beforeEachRead(() -> {});
            logMessages.run();
        }
    }

    private void logRows(ResultSet rows) throws SQLException {
        ResultSetMetaData columns = rows.getMetaData();
        long count = 0;
        for (; rows.next(); count++, wire.expectRow()) {
            if (count < MOST_ROWS_LOGGED) {
                StringJoiner line = new StringJoiner(", ");
                for (int i = 1; i <= columns.getColumnCount(); i++) {
                    line.add(columns.getColumnLabel(i) + " = " + StringUtils.abbreviate(rows.getString(i), 1000));
                }
                messages.accept(line.toString());
            }
        }
        if (count > MOST_ROWS_LOGGED) {
            messages.accept("and " + Words.count(count - MOST_ROWS_LOGGED, "more row"));
        }
    }

    private void logMessages(Statement statement) {
        try {
            for (SQLWarning warning = statement.getWarnings(); warning != null; warning = warning.getNextWarning()) {
                messages.accept(String.valueOf(warning.getMessage()));
                wire.expectAnything();
            }
            statement.clearWarnings();
        } catch (SQLException e) {
            // The connection is lost, which the statement itself reports.
        }
    }

    /** For a user's own SQL, which must reach the server as it is. */
    Statement newStatement() throws SQLException {
        Statement statement = connection.createStatement();
        statement.setEscapeProcessing(false);
        running = statement;
        return statement;
    }

    PreparedStatement prepare(Dialect.BoundSql bound) throws SQLException {
        PreparedStatement statement = connection.prepareStatement(bound.sql());
        running = statement;
        for (int i = 0; i < bound.values().size(); i++) {
            dialect.bind(statement, i + 1, bound.values().get(i));
        }
        return statement;
    }

    void update(String sql, @Nullable Object... values) throws SQLException {
        try (PreparedStatement statement = prepare(new Dialect.BoundSql(sql, Arrays.asList(values)))) {
            statement.execute();
        }
    }

    <T> List<T> list(RowReader<T> reader, String sql, @Nullable Object... values) throws SQLException {
        try (PreparedStatement statement = prepare(new Dialect.BoundSql(sql, Arrays.asList(values)));
                ResultSet rows = statement.executeQuery()) {
            List<T> found = new ArrayList<>();
            while (rows.next()) {
                found.add(reader.read(rows));
            }
            return found;
        }
    }

    /** The first value of the first row. Empty if there is no row, or the value is null. */
    Optional<String> first(String sql, @Nullable Object... values) throws SQLException {
        return list(row -> Optional.ofNullable(row.getString(1)), sql, values).stream()
                .findFirst()
                .flatMap(value -> value);
    }

    /** The columns of a query that returns no row. */
    List<TableColumn> columnsOf(String query) throws SQLException {
        try (Statement statement = newStatement();
                ResultSet rows = statement.executeQuery(query)) {
            return dialect.columns(rows.getMetaData());
        }
    }

    interface Action {
        void run() throws SQLException;
    }

    void run(Action action) {
        call(() -> {
            action.run();
            return true;
        });
    }

    <T> T call(Call<T> call) {
        try {
            return call.make();
        } catch (SQLException e) {
            throw failure(e);
        }
    }

    RuntimeException failure(SQLException failure) {
        if (wire.rowWasTooLong() || dialect.isRowTooLong(failure)) {
            return new BadData("A row from " + serviceName + " is too large: Sliced copies rows of up to "
                    + RowSource.LONGEST_ROW + " characters");
        }
        boolean isLost = dialect.isLost(failure) || ExceptionUtils.indexOfType(failure, IOException.class) >= 0;
        String message = hasTimedOut(failure) ? "no answer within " + Plain.of(callLimit) : dialect.describe(failure);
        return new SqlFailure(serviceId, serviceName, message, isLost, failure);
    }

    static boolean hasTimedOut(Throwable failure) {
        return ExceptionUtils.indexOfType(failure, SocketTimeoutException.class) >= 0;
    }

    /**
     * Ends every wait on this connection. The server may go on with the statement until its session is {@link #evict
     * evicted}.
     */
    public void abort() {
        Statement statement = running;
        if (statement != null && dialect.cancelsOverOwnConnection()) {
            try {
                statement.cancel();
            } catch (SQLException e) {
                // It has ended already.
            }
        }
        wire.cut();
    }

    /** The server rolls back whatever is not committed. */
    @Override
    public void close() {
        try (connection) {
            // A plain close would first read the rest of an unfinished result.
            connection.setNetworkTimeout(Runnable::run, 1000);
            wire.expectRow();
        } catch (SQLException e) {
            // The connection is lost already.
        } finally {
            wire.cut();
        }
    }
}
