package dev.sliced.jdbc;

import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toMap;

import com.microsoft.sqlserver.jdbc.SQLServerDataTable;
import com.microsoft.sqlserver.jdbc.SQLServerDriver;
import com.microsoft.sqlserver.jdbc.SQLServerError;
import com.microsoft.sqlserver.jdbc.SQLServerException;
import com.microsoft.sqlserver.jdbc.SQLServerPreparedStatement;
import dev.sliced.definition.CopyJob;
import dev.sliced.definition.LinkedService;
import dev.sliced.definition.sql.DatabaseAddress;
import dev.sliced.definition.sql.SqlName;
import dev.sliced.definition.sql.ValueType;
import dev.sliced.outbound.Trust;
import dev.sliced.rows.BadData;
import dev.sliced.rows.Moment;
import dev.sliced.text.Words;
import java.math.BigDecimal;
import java.nio.charset.Charset;
import java.nio.charset.CharsetEncoder;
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
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.format.DateTimeFormatter;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.apache.commons.lang3.Strings;
import org.jspecify.annotations.Nullable;

/** SQL Server and Azure SQL Database. */
sealed class SqlServer implements Dialect permits Synapse {
    private static final String LOCK = """
        SET NOCOUNT ON;
        DECLARE @result int;
        EXEC @result = sp_getapplock @Resource = ?, @LockMode = 'Exclusive', @LockOwner = ?, @LockTimeout = 0;
        SELECT @result""";

    private static final String IS_FREE = "SELECT APPLOCK_TEST('public', ?, 'Exclusive', 'Session')";

    private static final String HOLDS_MARK =
            "IF @@TRANCOUNT = 0 SELECT 'NoLock' ELSE SELECT APPLOCK_MODE('public', ?, 'Transaction')";

    // The view shows the first 32 characters of a lock's name.
    private static final String HOLDER = """
        SELECT request_session_id FROM sys.dm_tran_locks
        WHERE resource_type = 'APPLICATION' AND request_status = 'GRANT' AND resource_database_id = DB_ID()
          AND CHARINDEX(?, resource_description) > 0""";

    private static final String CODE_PAGES = """
        SELECT name, CAST(COLLATIONPROPERTY(collation_name, 'CodePage') AS int)
        FROM sys.columns WHERE object_id = OBJECT_ID(?) AND collation_name IS NOT NULL""";

    // Failed conversions, overflows, cut strings, nulls, constraints and duplicate keys.
    private static final Set<Integer> ROW_FAULTS =
            Set.of(220, 232, 241, 242, 245, 248, 515, 547, 2601, 2627, 2628, 4815, 4864, 8114, 8115, 8152, 8169);

    // The session was killed, or Azure is moving the database.
    private static final Set<Integer> LOST = Set.of(596, 6005, 40197, 40501, 40613);

    @Override
    public Connection connect(LinkedService.Database database, String sessionName, Duration limit, Trust trust)
            throws SQLException {
        return new SQLServerDriver().connect("jdbc:sqlserver://", properties(database, sessionName, limit, trust));
    }

    Properties properties(LinkedService.Database database, String sessionName, Duration limit, Trust trust) {
        DatabaseAddress address = database.address();
        Properties properties = new Properties();
        properties.putAll(
                Map.of("applicationName", sessionName, "loginTimeout", String.valueOf(Math.max(1, limit.toSeconds()))));
        properties.putAll(address.options());
        properties.putAll(Map.of(
                "serverName",
                StringUtils.strip(address.host(), "[]"),
                "databaseName",
                address.database(),
                "user",
                database.userName(),
                "password",
                database.password().value(),
                "socketFactoryClass",
                DriverHooks.Sockets.class.getName(),
                "socketTimeout",
                String.valueOf(limit.toMillis())));
        // A connection that the driver mends by itself would have lost its locks.
        properties.putAll(Map.of("connectRetryCount", "0", "TransparentNetworkIPResolution", "false"));
        if (address.port() != null) {
            properties.put("portNumber", address.port().toString());
        }
        if (database.isWindowsAccount()) {
            String[] account = database.userName().split("\\\\", 2);
            properties.putAll(Map.of(
                    "integratedSecurity",
                    "true",
                    "authenticationScheme",
                    "NTLM",
                    "user",
                    account[account.length - 1],
                    "domain",
                    account.length == 2 ? account[0] : ""));
        }
        if (!"false".equalsIgnoreCase(properties.getProperty("encrypt"))
                && !"true".equalsIgnoreCase(properties.getProperty("trustServerCertificate"))) {
            trust.file()
                    .ifPresent(file -> properties.putAll(Map.of(
                            "trustStore",
                            file.toString(),
                            "trustStoreType",
                            "PKCS12",
                            "trustStorePassword",
                            Trust.FILE_PASSWORD)));
        }
        return properties;
    }

    @Override
    public void setUp(Session session) throws SQLException {}

    @Override
    public String quote(String identifier) {
        return '[' + identifier.replace("]", "]]") + ']';
    }

    @Override
    public boolean tryLock(Session session, String name) throws SQLException {
        return Integer.parseInt(session.first(LOCK, name, "Session").orElse("-1")) >= 0;
    }

    /**
     * Without the right to see and kill sessions, it can only wait until the server has noticed that the client is
     * gone.
     */
    @Override
    public boolean evict(Session session, String lock) throws SQLException {
        if (session.first(IS_FREE, lock).equals(Optional.of("1"))) {
            return true;
        }
        try (Statement statement = session.newStatement()) {
            for (int holder : session.list(row -> row.getInt(1), HOLDER, StringUtils.left(lock, 32))) {
                statement.execute("KILL " + holder);
            }
        } catch (SQLException e) {
            if (isLost(e)) {
                throw e;
            }
        }
        return false;
    }

    /**
     * A lock that the transaction owns shows whether it is still the same one. Reading a table begins it, if nothing
     * has yet.
     */
    @Override
    public boolean keepsTransaction(Session session, Session.Action work) throws SQLException {
        if (session.connection.getAutoCommit()) {
            work.run();
            return true;
        }
        session.first("SELECT TOP 1 1 FROM sys.objects");
        String mark = UUID.randomUUID().toString();
        session.first(LOCK, mark, "Transaction");
        work.run();
        return session.first(HOLDS_MARK, mark).equals(Optional.of("Exclusive"));
    }

    /** A parameter's name cannot be quoted, and was checked at registration. */
    @Override
    public BoundSql procedureCall(Session session, SqlName name, List<Argument> arguments) throws SQLException {
        return new BoundSql(
                "EXEC " + quoted(session, name)
                        + arguments.stream()
                                .map(argument -> " @" + argument.name() + " = ?")
                                .collect(joining(",")),
                arguments.stream().<@Nullable Object>map(Argument::value).toList());
    }

    @Override
    public String firstRows(String table, long most) {
        return "SELECT TOP " + most + " 1 AS one FROM " + table;
    }

    @Override
    public TableColumn column(ResultSetMetaData columns, int index) throws SQLException {
        String typeName = Words.key(columns.getColumnTypeName(index));
        ValueType type = switch (Strings.CS.removeEnd(typeName, " identity")) {
            case "tinyint", "smallint", "int", "bigint" -> ValueType.INT64;
            case "real" -> ValueType.SINGLE;
            case "float" -> ValueType.DOUBLE;
            case "decimal", "numeric", "money", "smallmoney" -> ValueType.DECIMAL;
            case "bit" -> ValueType.BOOL;
            case "binary", "varbinary", "image", "timestamp", "udt", "geography", "geometry", "hierarchyid" ->
                ValueType.BYTES;
            case "uniqueidentifier" -> ValueType.GUID;
            case "date" -> ValueType.DATE;
            case "datetime", "datetime2", "smalldatetime" -> ValueType.DATETIME;
            case "datetimeoffset" -> ValueType.DATETIMEOFFSET;
            case "time" -> ValueType.TIMESPAN;
            default -> ValueType.STRING;
        };
        int precision = columns.getPrecision(index);
        TableColumn column = TableColumn.of(
                columns, index, type, precision > 0 ? precision : TableColumn.UNLIMITED, columns.getScale(index));
        return typeName.matches("(small)?datetime") ? column.withRule(value -> requireCoarse(typeName, value)) : column;
    }

    /** A datetime counts three hundredths of a second, and a smalldatetime minutes. */
    static void requireCoarse(String typeName, String value) {
        Moment moment = Moment.parse(value);
        LocalTime time = moment == null ? LocalTime.MIDNIGHT : moment.local().toLocalTime();
        if (typeName.equals("datetime")
                ? !Set.of(0, 3, 7).contains(time.getNano() / 1_000_000 % 10)
                : time.getSecond() != 0) {
            throw new IllegalArgumentException("would be rounded by the type " + typeName + "; use datetime2");
        }
    }

    /** A varchar column turns every character that its code page lacks into a question mark. */
    @Override
    public List<TableColumn> sinkColumns(Session session, SqlName table) throws SQLException {
        Map<String, Integer> codePages =
                session
                        .list(row -> Map.entry(row.getString(1), row.getInt(2)), CODE_PAGES, quoted(session, table))
                        .stream()
                        .collect(toMap(Map.Entry::getKey, Map.Entry::getValue));
        return Dialect.super.sinkColumns(session, table).stream()
                .map(column -> column.typeName().matches("(var)?char|text")
                        ? inCodePage(column, codePages.getOrDefault(column.name(), 0))
                        : column)
                .toList();
    }

    static TableColumn inCodePage(TableColumn column, int codePage) {
        return Stream.of("windows-", "x-windows-", "cp")
                .map(prefix -> prefix + codePage)
                .filter(Charset::isSupported)
                .findFirst()
                .map(name -> {
                    CharsetEncoder encoder = Charset.forName(name).newEncoder();
                    return column.withRule(value -> {
                        if (!StringUtils.isAsciiPrintable(value) && !encoder.canEncode(value)) {
                            throw new IllegalArgumentException(
                                    "has a character that the column's code page " + codePage + " lacks; use nvarchar");
                        }
                    });
                })
                .orElse(column);
    }

    @Override
    public List<TableColumn> typeColumns(Session session, SqlName tableType) throws SQLException {
        return session.columnsOf("DECLARE @batch " + quoted(session, tableType) + "; SELECT * FROM @batch");
    }

    @Override
    public @Nullable String read(ResultSet row, int index, TableColumn column) throws SQLException {
        Optional<String> value = switch (column.type()) {
            case BYTES -> Optional.ofNullable(row.getBytes(index)).map(Base64.getEncoder()::encodeToString);
            case BOOL ->
                Optional.ofNullable(row.getObject(index, Boolean.class)).map(String::valueOf);
            case DECIMAL -> Optional.ofNullable(row.getBigDecimal(index)).map(BigDecimal::toPlainString);
            case DATETIME ->
                Optional.ofNullable(row.getObject(index, LocalDateTime.class))
                        .map(DateTimeFormatter.ISO_LOCAL_DATE_TIME::format);
            case DATETIMEOFFSET ->
                Optional.ofNullable(row.getObject(index, OffsetDateTime.class))
                        .map(DateTimeFormatter.ISO_OFFSET_DATE_TIME::format);
            default -> Optional.ofNullable(row.getString(index));
        };
        return value.orElse(null);
    }

    @Override
    public Loader tableLoader(Session session, SqlName table, List<TableColumn> columns) throws SQLException {
        String name = quoted(session, table);
        return rows -> new SqlServerBatch(columns, rows).bulkCopy(session.connection, name);
    }

    @Override
    public Loader procedureLoader(
            Session session,
            CopyJob.Writer writer,
            String batchName,
            List<Argument> arguments,
            List<TableColumn> columns)
            throws SQLException {
        if (!batchName.matches("[\\p{L}_][\\p{L}\\p{N}_$#]*")) {
            throw new BadData("A writer procedure's first parameter is named as the dataset's table, and '" + batchName
                    + "' cannot name a parameter");
        }
        String type = quoted(session, writer.tableType());
        return rows -> session.execute(procedureCall(
                session,
                writer.procedure().name(),
                Stream.concat(
                                Stream.of(new Argument(batchName, new SqlServerBatch(columns, rows).asTable(type))),
                                arguments.stream())
                        .toList()));
    }

    @Override
    public void bind(PreparedStatement statement, int index, @Nullable Object value) throws SQLException {
        if (value instanceof SQLServerDataTable table) {
            statement.unwrap(SQLServerPreparedStatement.class).setStructured(index, table.getTvpName(), table);
        } else if (value == null) {
            statement.setNull(index, Types.NVARCHAR);
        } else {
            statement.setObject(index, value);
        }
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
        SQLServerError error = failure instanceof SQLServerException own ? own.getSQLServerError() : null;
        return failure.getMessage()
                + (error == null
                        ? ""
                        : " [" + error.getErrorNumber()
                                + (StringUtils.isEmpty(error.getProcedureName())
                                        ? ""
                                        : ", in " + error.getProcedureName() + " at line " + error.getLineNumber())
                                + "]");
    }

    @Override
    public boolean cancelsOverOwnConnection() {
        return true;
    }

    /** SQL Server has no way to release a savepoint. */
    @Override
    public void release(Session session, Savepoint savepoint) {}
}
