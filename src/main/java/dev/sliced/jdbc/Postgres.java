package dev.sliced.jdbc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.sliced.definition.CopyJob;
import dev.sliced.definition.LinkedService;
import dev.sliced.definition.sql.DatabaseAddress;
import dev.sliced.definition.sql.SqlName;
import dev.sliced.definition.sql.ValueType;
import dev.sliced.outbound.Trust;
import dev.sliced.rows.RowSource;
import dev.sliced.text.Words;
import java.net.URLEncoder;
import java.nio.ByteBuffer;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Types;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Properties;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.commons.lang3.StringUtils;
import org.apache.commons.lang3.Strings;
import org.jspecify.annotations.Nullable;
import org.postgresql.jdbc.SslMode;
import org.postgresql.ssl.NonValidatingFactory;
import org.postgresql.util.PSQLException;
import org.postgresql.util.ServerErrorMessage;

/**
 * PostgreSQL. Its locks and settings last for the transaction only, so that a connection pooler cannot pass them on.
 */
final class Postgres implements Dialect {
    private static final String EVICT = """
        SELECT pg_terminate_backend(pid) FROM pg_locks
        WHERE locktype = 'advisory' AND granted AND objsubid = 1 AND (classid::bigint << 32 | objid::bigint) = ?
          AND database = (SELECT oid FROM pg_database WHERE datname = current_database()) AND pid <> pg_backend_pid()""";

    private static final String SET_UP = """
        SELECT set_config(name, value, ?)
        FROM (VALUES ('TimeZone', 'UTC'), ('bytea_output', 'hex'), ('idle_in_transaction_session_timeout', '0')) AS s(name, value)""";

    @Override
    public Connection connect(LinkedService.Database database, String sessionName, Duration limit, Trust trust)
            throws SQLException {
        DatabaseAddress address = database.address();
        String seconds = String.valueOf(Math.max(1, limit.toSeconds()));
        Properties properties = new Properties();
        properties.putAll(Map.of("ApplicationName", sessionName, "connectTimeout", seconds));
        properties.putAll(address.options());
        // Without a password, even an empty one, the driver would look for one in ~/.pgpass.
        properties.putAll(Map.of(
                "user",
                database.userName(),
                "password",
                database.password().value(),
                "socketTimeout",
                seconds,
                "socketFactory",
                DriverHooks.Sockets.class.getName(),
                "gssEncMode",
                "disable",
                "tcpKeepAlive",
                "true",
                "binaryTransfer",
                "false",
                "loginTimeout",
                "0"));
        properties.put(
                "sslfactory",
                (SslMode.of(properties).verifyCertificate()
                                ? DriverHooks.PostgresTls.class
                                : NonValidatingFactory.class)
                        .getName());
        // Results come in pieces whose size follows that of the rows.
        properties.putAll(Map.of(
                "defaultRowFetchSize",
                "2",
                "adaptiveFetch",
                "true",
                "adaptiveFetchMinimum",
                "1",
                "adaptiveFetchMaximum",
                "500",
                "maxResultBuffer",
                "12M"));
        return new org.postgresql.Driver()
                .connect(
                        "jdbc:postgresql://" + address.server() + "/" + URLEncoder.encode(address.database(), UTF_8),
                        properties);
    }

    @Override
    public void setUp(Session session) throws SQLException {
        session.first(SET_UP, !session.connection.getAutoCommit());
    }

    @Override
    public String quote(String identifier) {
        return '"' + identifier.replace("\"", "\"\"") + '"';
    }

    /** A name like MyTable means the table of exactly that name if there is one, and otherwise mytable. */
    @Override
    public String quoted(Session session, SqlName name) throws SQLException {
        List<String> spellings = spellings(name).stream().map(this::quoted).toList();
        for (String spelling : spellings.subList(0, spellings.size() - 1)) {
            if (session.first("SELECT to_regclass(?)", spelling).isPresent()) {
                return spelling;
            }
        }
        return spellings.get(spellings.size() - 1);
    }

    String quoted(List<String> parts) {
        return parts.stream().map(this::quote).collect(joining("."));
    }

    /** The name as written, and then with its unquoted parts in lower case. */
    static List<List<String>> spellings(SqlName name) {
        return Stream.of(
                        name.parts().stream().map(SqlName.Part::text).toList(),
                        name.parts().stream()
                                .map(part -> part.wasQuoted() ? part.text() : Words.key(part.text()))
                                .toList())
                .distinct()
                .toList();
    }

    @Override
    public boolean tryLock(Session session, String name) throws SQLException {
        String function = session.connection.getAutoCommit() ? "pg_try_advisory_lock" : "pg_try_advisory_xact_lock";
        return session.first("SELECT " + function + "(?::bigint)", key(name)).equals(Optional.of("t"));
    }

    @Override
    public boolean evict(Session session, String lock) throws SQLException {
        return session.first(EVICT, key(lock)).isEmpty();
    }

    private static long key(String lock) {
        return ByteBuffer.wrap(DigestUtils.sha256(lock)).getLong() >>> 1;
    }

    /**
     * After a crash, PostgreSQL gives an id out again if nothing of its transaction had reached the disk, and its
     * status would then be another transaction's. So a second session commits a later id first. It makes and drops an
     * empty large object, because only a transaction that writes is flushed.
     */
    @Override
    public Optional<String> transactionId(Session session, Supplier<Session> secondSession) throws SQLException {
        Optional<String> id =
                session.first(isBefore13(session) ? "SELECT txid_current()" : "SELECT pg_current_xact_id()");
        try (Session second = secondSession.get()) {
            second.first("SELECT set_config('synchronous_commit', 'on', true), lo_unlink(lo_create(0))");
            return id;
        } catch (SQLException | SqlFailure e) {
            // If the server is gone, this fails now, while it is still certain that nothing is committed.
            session.first("SELECT 1");
            return Optional.empty();
        }
    }

    @Override
    public Optional<Boolean> hasCommitted(Session session, String transactionId) throws SQLException {
        try {
            Optional<String> status = session.first(
                    isBefore13(session) ? "SELECT txid_status(?::bigint)" : "SELECT pg_xact_status(?::xid8)",
                    transactionId);
            if (status.equals(Optional.of("in progress"))) {
                throw new SQLException("the transaction " + transactionId + " is still in progress", "08000");
            }
            return status.map("committed"::equals);
        } catch (SQLException e) {
            if (isLost(e)) {
                throw e;
            }
            return Optional.empty();
        }
    }

    private static boolean isBefore13(Session session) throws SQLException {
        return session.connection.getMetaData().getDatabaseMajorVersion() < 13;
    }

    /** A procedure cannot commit here, but a script can. A setting that lasts for the transaction shows it. */
    @Override
    public boolean keepsTransaction(Session session, Session.Action work) throws SQLException {
        session.first("SELECT set_config('sliced.in_transaction', 'yes', true)");
        work.run();
        return session.first("SELECT current_setting('sliced.in_transaction', true)")
                .equals(Optional.of("yes"));
    }

    @Override
    public BoundSql procedureCall(Session session, SqlName name, List<Argument> arguments) throws SQLException {
        return PostgresRoutine.find(
                        session, name, arguments.stream().map(Argument::name).toList())
                .call(this, arguments);
    }

    /** Text is sent without a type, so that the server reads it as whatever the parameter is. */
    @Override
    public void bind(PreparedStatement statement, int index, @Nullable Object value) throws SQLException {
        if (value == null || value instanceof String) {
            statement.setObject(index, value, Types.OTHER);
        } else {
            statement.setObject(index, value);
        }
    }

    @Override
    public TableColumn column(ResultSetMetaData columns, int index) throws SQLException {
        String typeName = columns.getColumnTypeName(index);
        ValueType type = switch (typeName) {
            case "int2", "smallserial" -> ValueType.INT16;
            case "int4", "serial" -> ValueType.INT32;
            case "int8", "bigserial" -> ValueType.INT64;
            case "float4" -> ValueType.SINGLE;
            case "float8" -> ValueType.DOUBLE;
            case "numeric" -> ValueType.DECIMAL;
            case "bool" -> ValueType.BOOL;
            case "bytea" -> ValueType.BYTES;
            case "uuid" -> ValueType.GUID;
            case "date" -> ValueType.DATE;
            case "timestamp" -> ValueType.DATETIME;
            case "timestamptz" -> ValueType.DATETIMEOFFSET;
            case "time", "timetz" -> ValueType.TIMESPAN;
            case "json", "jsonb" -> ValueType.JSON;
            default -> ValueType.STRING;
        };
        int precision = columns.getPrecision(index);
        TableColumn column = TableColumn.of(
                columns,
                index,
                type,
                typeName.matches("varchar|bpchar") && precision > 0 ? precision : TableColumn.UNLIMITED,
                type == ValueType.DECIMAL && precision == 0 ? TableColumn.UNLIMITED : columns.getScale(index));
        return switch (typeName) {
            case "money" -> column.withRule(PostgresText::requireCents);
            case "_numeric" ->
                precision == 0
                        ? column
                        : column.withRule(array -> PostgresText.numbersIn(array).forEach(column::requireScale));
            case "interval", "_interval", "_time", "_timetz", "_timestamp", "_timestamptz" ->
                column.withRule(column::requireSecondsFit);
            default -> column;
        };
    }

    @Override
    public List<TableColumn> typeColumns(Session session, SqlName tableType) throws SQLException {
        return session.columnsOf("SELECT (NULL::" + quoted(session, tableType) + ").* LIMIT 0");
    }

    @Override
    public @Nullable String read(ResultSet row, int index, TableColumn column) throws SQLException {
        String text = row.getString(index);
        return text == null ? null : PostgresText.fromServer(text, column.type());
    }

    @Override
    public RowSource query(Session session, String query) throws SQLException {
        Optional<RowSource> bulk = PostgresCopyOut.start(session, query);
        return bulk.isPresent() ? bulk.get() : Dialect.super.query(session, query);
    }

    @Override
    public Loader tableLoader(Session session, SqlName table, List<TableColumn> columns) throws SQLException {
        // The driver reads nothing during a COPY, so a trigger's notices would fill the socket and block both sides.
        session.first("SELECT set_config('client_min_messages', 'error', true)");
        return new PostgresCopyIn(
                session,
                quoted(session, table)
                        + columns.stream().map(column -> quote(column.name())).collect(joining(", ", " (", ")")),
                columns);
    }

    /** The table type is a composite type, and the procedure takes an array of it. */
    @Override
    public Loader procedureLoader(
            Session session,
            CopyJob.Writer writer,
            String batchName,
            List<Argument> arguments,
            List<TableColumn> columns)
            throws SQLException {
        PostgresRoutine routine = PostgresRoutine.find(
                session,
                writer.procedure().name(),
                Stream.concat(Stream.of(batchName), arguments.stream().map(Argument::name))
                        .toList());
        return rows -> session.execute(routine.call(
                this,
                Stream.concat(Stream.of(new Argument(batchName, PostgresText.array(rows, columns))), arguments.stream())
                        .toList()));
    }

    @Override
    public boolean isLost(SQLException failure) {
        return String.valueOf(failure.getSQLState()).matches("08...|57P0.|25P03");
    }

    @Override
    public boolean isRowTooLong(SQLException failure) {
        String message = String.valueOf(failure.getMessage());
        return message.contains("maxResultBuffer") || message.contains(PostgresCopyOut.TOO_LONG);
    }

    @Override
    public String describe(SQLException failure) {
        ServerErrorMessage error = failure instanceof PSQLException postgres ? postgres.getServerErrorMessage() : null;
        if (error == null) {
            return String.valueOf(failure.getMessage());
        }
        String where = Objects.toString(error.getWhere(), "")
                .lines()
                .filter(line -> !line.startsWith("COPY "))
                .limit(3)
                .collect(joining("; "));
        String advice = switch (String.valueOf(error.getSQLState())) {
            case "2D000" -> "A procedure that commits needs \"commitsItself\": true";
            case "42P10" ->
                String.valueOf(error.getRoutine()).equals("CopyGetAttnums") ? TableColumn.LEAVE_GENERATED_OUT : null;
            case "42601" ->
                error.getPosition() > 0 ? "See character " + error.getPosition() + " of the statement" : null;
            default -> null;
        };
        return Stream.of(
                        error.getMessage() + " [" + error.getSQLState() + "]",
                        error.getDetail(),
                        error.getHint(),
                        where,
                        advice)
                .filter(StringUtils::isNotEmpty)
                .map(part -> Strings.CS.removeEnd(part, "."))
                .collect(joining(". "));
    }

    @Override
    public boolean showsMessagesMeanwhile() {
        return true;
    }
}
