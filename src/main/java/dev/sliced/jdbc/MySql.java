package dev.sliced.jdbc;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toMap;
import static java.util.stream.Collectors.toSet;

import dev.sliced.definition.CopyJob;
import dev.sliced.definition.LinkedService;
import dev.sliced.definition.sql.DatabaseAddress;
import dev.sliced.definition.sql.SqlName;
import dev.sliced.definition.sql.ValueType;
import dev.sliced.outbound.Trust;
import dev.sliced.rows.BadData;
import dev.sliced.rows.RowSource;
import dev.sliced.text.Words;
import java.security.GeneralSecurityException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.sql.Statement;
import java.sql.Types;
import java.time.Duration;
import java.time.LocalDateTime;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import java.util.StringJoiner;
import org.apache.commons.lang3.StringUtils;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.jspecify.annotations.Nullable;

/** MySQL and MariaDB, both through MariaDB's driver. */
final class MySql implements Dialect {
    private static final int NO_SUCH_SAVEPOINT = 1305;
    private static final int NO_SUCH_SESSION = 1094;

    // A value that was cut, a column without a default, an invalid value, and MariaDB's and MySQL's failed CHECK.
    private static final Set<Integer> ROW_FAULTS = Set.of(1265, 1364, 1366, 4025, 3819);

    // The session was killed, the server is shutting down, and MySQL's end of an idle session.
    private static final Set<Integer> LOST = Set.of(1927, 1053, 4031);

    // MariaDB's and MySQL's refusal of a value for a generated column.
    private static final Set<Integer> GENERATED_COLUMN = Set.of(1906, 3105);
    private static final String PARAMETERS = """
        SELECT p.parameter_name, p.parameter_mode
        FROM information_schema.routines r
        LEFT JOIN information_schema.parameters p
          ON p.specific_schema = r.routine_schema AND p.specific_name = r.specific_name AND p.routine_type = r.routine_type
        WHERE r.routine_schema = coalesce(?, database()) AND r.routine_name = ? AND r.routine_type = 'PROCEDURE'
        ORDER BY p.ordinal_position""";

    private static final String ENGINE_WITHOUT_TRANSACTIONS = """
        SELECT t.engine FROM information_schema.tables t JOIN information_schema.engines e ON e.engine = t.engine
        WHERE t.table_schema = coalesce(?, database()) AND t.table_name = ? AND e.transactions <> 'YES'""";

    private record Parameter(
            @Nullable String name, @Nullable String mode) {}

    @Override
    public Connection connect(LinkedService.Database database, String sessionName, Duration limit, Trust trust)
            throws SQLException, GeneralSecurityException {
        DatabaseAddress address = database.address();
        Properties properties = new Properties();
        properties.put("connectTimeout", String.valueOf(limit.toMillis()));
        properties.putAll(address.options());
        properties.putAll(Map.of(
                "user",
                database.userName(),
                "password",
                database.password().value(),
                "database",
                address.database(),
                "socketFactory",
                DriverHooks.Sockets.class.getName(),
                "socketTimeout",
                String.valueOf(limit.toMillis()),
                "connectionAttributes",
                "program_name:" + sessionName));
        // LOAD DATA LOCAL would let a script, or the server, read this machine's files.
        properties.putAll(Map.of(
                "allowLocalInfile",
                "false",
                "permitRedirect",
                "false",
                "fallbackToSystemKeyStore",
                "false",
                "restrictedAuth",
                "mysql_native_password,caching_sha2_password,client_ed25519,parsec,mysql_clear_password"));
        properties.putAll(Map.of(
                "allowMultiQueries",
                "true",
                "useServerPrepStmts",
                "true",
                "useBulkStmtsForInserts",
                "true",
                "defaultFetchSize",
                "1",
                "tinyInt1isBit",
                "false",
                "yearIsDateType",
                "false"));
        if (address.options().keySet().stream()
                .anyMatch(option -> option.equals("sslMode") || option.equals("useSsl"))) {
            properties.put("serverSslCert", trust.pem());
        }
        return new org.mariadb.jdbc.Driver().connect("jdbc:mariadb://" + address.server() + "/", properties);
    }

    /** The server gives up on a client that reads slowly or is silent, as a Copy is while its other end is busy. */
    @Override
    public void setUp(Session session) throws SQLException {
        session.update("SET time_zone = '+00:00', net_write_timeout = 86400, wait_timeout = 604800");
    }

    @Override
    public String quote(String identifier) {
        return '`' + identifier.replace("`", "``") + '`';
    }

    @Override
    public boolean tryLock(Session session, String name) throws SQLException {
        return session.first("SELECT GET_LOCK(?, 0)", name).equals(Optional.of("1"));
    }

    @Override
    public boolean evict(Session session, String lock) throws SQLException {
        Optional<String> holder = session.first("SELECT IS_USED_LOCK(?)", lock);
        if (holder.isPresent()) {
            try (Statement statement = session.newStatement()) {
                statement.execute("KILL " + Long.parseLong(holder.get()));
            } catch (SQLException e) {
                if (e.getErrorCode() != NO_SUCH_SESSION) {
                    throw e;
                }
            }
        }
        return holder.isEmpty();
    }

    /** Any commit, even an implicit one, drops the savepoints. */
    @Override
    public boolean keepsTransaction(Session session, Session.Action work) throws SQLException {
        if (session.connection.getAutoCommit()) {
            work.run();
            return true;
        }
        Savepoint before = session.connection.setSavepoint();
        work.run();
        try {
            session.connection.releaseSavepoint(before);
            return true;
        } catch (SQLException e) {
            if (e.getErrorCode() != NO_SUCH_SAVEPOINT) {
                throw e;
            }
            return false;
        }
    }

    /** MySQL passes parameters only by position, so their order is looked up. An OUT parameter needs a variable. */
    @Override
    public BoundSql procedureCall(Session session, SqlName name, List<Argument> arguments) throws SQLException {
        List<Parameter> found = session.list(
                row -> new Parameter(row.getString(1), row.getString(2)),
                PARAMETERS,
                schema(name),
                name.last().text());
        if (found.isEmpty()) {
            throw new BadData("The database has no procedure " + name + " that this user may call");
        }
        List<String> inputs = found.stream()
                .filter(parameter -> !"OUT".equals(parameter.mode()))
                .map(Parameter::name)
                .filter(Objects::nonNull)
                .toList();
        Map<String, Argument> given =
                arguments.stream().collect(toMap(argument -> Words.key(argument.name()), argument -> argument));
        if (!given.keySet().equals(inputs.stream().map(Words::key).collect(toSet()))) {
            throw new BadData(
                    "The procedure " + name + " has the parameters (" + String.join(", ", inputs) + "), but is given ("
                            + arguments.stream().map(Argument::name).collect(joining(", ")) + ")");
        }
        StringJoiner list = new StringJoiner(", ", "(", ")");
        List<@Nullable Object> values = new ArrayList<>();
        for (Parameter parameter :
                found.stream().filter(each -> each.name() != null).toList()) {
            Object value = Optional.ofNullable(given.get(Words.key(requireNonNull(parameter.name()))))
                    .map(Argument::value)
                    .orElse(null);
            if ("IN".equals(parameter.mode())) {
                list.add("?");
                values.add(value);
            } else {
                String variable = "@sliced" + found.indexOf(parameter);
                session.update("SET " + variable + " = ?", value);
                list.add(variable);
            }
        }
        return new BoundSql("CALL " + quoted(session, name) + list, values);
    }

    static @Nullable String schema(SqlName name) {
        return name.schema().map(SqlName.Part::text).orElse(null);
    }

    @Override
    public TableColumn column(ResultSetMetaData columns, int index) throws SQLException {
        ValueType type = switch (columns.getColumnType(index)) {
            case Types.TINYINT, Types.SMALLINT, Types.INTEGER, Types.BIGINT -> ValueType.INT64;
            case Types.REAL, Types.FLOAT -> ValueType.SINGLE;
            case Types.DOUBLE -> ValueType.DOUBLE;
            case Types.DECIMAL, Types.NUMERIC -> ValueType.DECIMAL;
            case Types.BIT, Types.BOOLEAN -> columns.getPrecision(index) == 1 ? ValueType.BOOL : ValueType.BYTES;
            case Types.BINARY, Types.VARBINARY, Types.LONGVARBINARY, Types.BLOB -> ValueType.BYTES;
            case Types.DATE -> ValueType.DATE;
            case Types.TIMESTAMP -> ValueType.DATETIME;
            case Types.TIME -> ValueType.TIMESPAN;
            default -> columns.getColumnTypeName(index).equalsIgnoreCase("json") ? ValueType.JSON : ValueType.STRING;
        };
        boolean isVarchar =
                columns.getColumnTypeName(index).equalsIgnoreCase("varchar") && columns.getPrecision(index) > 0;
        return TableColumn.of(
                columns,
                index,
                type,
                isVarchar ? columns.getPrecision(index) : TableColumn.UNLIMITED,
                columns.getScale(index));
    }

    @Override
    public List<TableColumn> sinkColumns(Session session, SqlName table) throws SQLException {
        session.first(ENGINE_WITHOUT_TRANSACTIONS, schema(table), table.last().text())
                .ifPresent(engine -> {
                    throw new BadData("The table " + table + " uses " + engine
                            + ", which has no transactions, so a failed run could not be taken back; use InnoDB");
                });
        return MySqlColumns.withChecks(session, table, Dialect.super.sinkColumns(session, table));
    }

    /** A TIMESTAMP is an instant, which the session shows in UTC. A DATETIME has no zone. */
    @Override
    public @Nullable String read(ResultSet row, int index, TableColumn column) throws SQLException {
        return switch (column.type()) {
            case BYTES ->
                Optional.ofNullable(row.getBytes(index))
                        .map(Base64.getEncoder()::encodeToString)
                        .orElse(null);
            case BOOL -> Objects.toString(row.getObject(index, Boolean.class), /* nullDefault= */ null);
            // The driver gives null for a zero date, which only its text shows.
            case DATETIME ->
                row.getObject(index, LocalDateTime.class) == null
                        ? row.getString(index)
                        : DateTimeFormatter.ISO_LOCAL_DATE_TIME.format(row.getObject(index, LocalDateTime.class))
                                + (column.typeName().equals("timestamp") ? "Z" : "");
            // The server reads the year 0 as 2000, and only 0000 as itself.
            default ->
                column.typeName().equals("year")
                        ? StringUtils.leftPad(row.getString(index), 4, '0')
                        : row.getString(index);
        };
    }

    /** Only a prepared statement's result has a FLOAT's every digit. Several statements cannot be prepared. */
    @Override
    public RowSource query(Session session, String query) throws SQLException {
        String single = StringUtils.stripEnd(query, "; \t\r\n");
        if (single.contains(";")) {
            return Dialect.super.query(session, single);
        }
        PreparedStatement statement = session.prepare(new BoundSql(single, List.of()));
        return ResultRows.of(session, statement, statement::execute);
    }

    /** A batch goes as one bulk command. LOAD DATA LOCAL is no choice, since it turns every error into a warning. */
    @Override
    public Loader tableLoader(Session session, SqlName table, List<TableColumn> columns) throws SQLException {
        session.update(
                "SET sql_mode = concat_ws(',', nullif(@@sql_mode, ''), 'STRICT_ALL_TABLES', 'NO_AUTO_VALUE_ON_ZERO')");
        String insert = "INSERT INTO " + quoted(session, table)
                + columns.stream().map(column -> quote(column.name())).collect(joining(", ", " (", ")")) + " VALUES ("
                + String.join(", ", Collections.nCopies(columns.size(), "?")) + ")";
        return rows -> {
            try (PreparedStatement statement = session.prepare(new BoundSql(insert, List.of()))) {
                for (@Nullable String[] row : rows) {
                    for (int i = 0; i < row.length; i++) {
                        bindColumn(statement, i + 1, columns.get(i), row[i]);
                    }
                    statement.addBatch();
                }
                statement.executeBatch();
            }
        };
    }

    private static void bindColumn(PreparedStatement statement, int index, TableColumn column, @Nullable String value)
            throws SQLException {
        if (value == null || column.type() == ValueType.BYTES || column.type() == ValueType.BOOL) {
            statement.setObject(index, column.bindable(value));
        } else {
            statement.setString(index, value);
        }
    }

    /**
     * MySQL has no table types. The type is an ordinary table, which a temporary table with the batch hides during the
     * call.
     */
    @Override
    public Loader procedureLoader(
            Session session,
            CopyJob.Writer writer,
            String batchName,
            List<Argument> arguments,
            List<TableColumn> columns)
            throws SQLException {
        String table = quoted(session, writer.tableType());
        session.update("CREATE TEMPORARY TABLE " + table + " ENGINE = InnoDB AS SELECT * FROM " + table + " LIMIT 0");
        Loader batch = tableLoader(session, writer.tableType(), columns);
        return rows -> {
            batch.load(rows);
            if (!keepsTransaction(
                    session,
                    () -> session.execute(
                            procedureCall(session, writer.procedure().name(), arguments)))) {
                throw new BadData(
                        "The writer procedure has committed by itself, so a part of the rows is in the table. Take its COMMIT out");
            }
            session.update("DELETE FROM " + table);
        };
    }

    @Override
    public boolean isRowFault(SQLException failure) {
        return Dialect.super.isRowFault(failure) || ROW_FAULTS.contains(failure.getErrorCode());
    }

    @Override
    public boolean isLost(SQLException failure) {
        return Dialect.super.isLost(failure) || LOST.contains(failure.getErrorCode());
    }

    @Override
    public String describe(SQLException failure) {
        String message = String.valueOf(ExceptionUtils.stream(failure)
                .filter(SQLException.class::isInstance)
                .reduce((outer, inner) -> inner)
                .orElse(failure)
                .getMessage());
        return message.replaceFirst("^\\(conn=\\d+\\) ", "").replaceFirst(" at row \\d+$", "")
                + (failure.getErrorCode() > 0 ? " [" + failure.getErrorCode() + "]" : "")
                + (GENERATED_COLUMN.contains(failure.getErrorCode()) ? ". " + TableColumn.LEAVE_GENERATED_OUT : "");
    }
}
