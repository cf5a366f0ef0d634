package dev.sliced.jdbc;

import static java.util.Map.entry;
import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.microsoft.sqlserver.jdbc.SQLServerDataTable;
import com.microsoft.sqlserver.jdbc.SQLServerDriver;
import dev.sliced.definition.LinkedService;
import dev.sliced.definition.Secret;
import dev.sliced.definition.sql.AdoConnectionString;
import dev.sliced.definition.sql.DatabaseAddress;
import dev.sliced.definition.sql.Product;
import dev.sliced.definition.sql.SqlName;
import dev.sliced.definition.sql.ValueType;
import dev.sliced.outbound.Destinations;
import dev.sliced.outbound.Trust;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.sql.SQLException;
import java.sql.Types;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * What can be tested of SQL Server without one: all that is handed to its driver, and what that driver does with it.
 */
class SqlServerTest {
    private static final Duration LIMIT = Duration.ofSeconds(20);
    private static final Trust TRUST = new Trust(/* manager= */ null, Optional.empty());

    private static LinkedService.Database database(String connectionString, String user, boolean isWindows) {
        AdoConnectionString given = new AdoConnectionString(connectionString);
        return new LinkedService.Database(
                given.address(Product.SQL_SERVER, /* encryptByDefault= */ true),
                user,
                new Secret(given.password().orElse("")),
                isWindows,
                1);
    }

    private static TableColumn column(String name, ValueType type, String typeName) {
        return new TableColumn(
                name, type, typeName, 50, 3, /* isGenerated= */ false, value -> {}, /* replacesNull= */ false);
    }

    @Test
    void theDriverKnowsEveryPropertyThatItIsGiven() throws SQLException {
        Properties given = new SqlServer()
                .properties(
                        database(
                                "Server=tcp:h\\i,1444;Database='a;b=c';Password='p};x=1';ApplicationIntent=ReadOnly;MultiSubnetFailover=no;HostNameInCertificate=*.h;Connect Timeout=7",
                                "CORP\\u",
                                true),
                        "name",
                        LIMIT,
                        TRUST);

        Map<String, String> understood = Stream.of(new SQLServerDriver().getPropertyInfo("jdbc:sqlserver://", given))
                .filter(info -> info.value != null)
                .collect(toMap(info -> info.name, info -> info.value));

        assertThat(understood.keySet()).containsAll(given.stringPropertyNames());
        assertThat(understood)
                .contains(
                        entry("serverName", "h"),
                        entry("portNumber", "1444"),
                        entry("databaseName", "a;b=c"),
                        entry("loginTimeout", "7"),
                        entry("domain", "CORP"),
                        entry("user", "u"),
                        entry("authenticationScheme", "ntlm"));
        assertThat(given).containsEntry("password", "p};x=1");
    }

    @Test
    void theDriverSendsItsFirstPacketThroughTheGuardedSocket() throws Exception {
        try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            LinkedService.Database database =
                    database("Server=127.0.0.1," + server.getLocalPort() + ";Connect Timeout=1", "u", false);
            Wire allowed = new Wire(new Destinations(List.of("127.0.0.1")), TRUST);
            CompletableFuture<Throwable> failure = CompletableFuture.supplyAsync(() -> catchThrowable(
                    () -> allowed.during(() -> new SqlServer().connect(database, "name", LIMIT, TRUST))));

            try (Socket client = server.accept()) {
                assertThat(client.getInputStream().read())
                        .as("the type of a PRELOGIN packet")
                        .isEqualTo(0x12);
                allowed.cut();
                assertThat(failure.join()).isInstanceOf(SQLException.class);
            }
        }
    }

    @ParameterizedTest
    @EnumSource(Product.class)
    void noDriverGetsPastTheHostGuard(Product product) throws IOException {
        try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            LinkedService.Database database = new LinkedService.Database(
                    DatabaseAddress.of(product, "127.0.0.1:" + server.getLocalPort(), "d", Map.of()),
                    "u",
                    new Secret("p"),
                    /* isWindowsAccount= */ false,
                    1);
            Wire wire = new Wire(new Destinations(List.of("allowed.invalid")), TRUST);

            assertThatThrownBy(() -> wire.during(
                            () -> Databases.dialect(product).connect(database, "name", Duration.ofSeconds(1), TRUST)))
                    .hasStackTraceContaining("is not in SLICED_ALLOWED_HOSTS");
            server.setSoTimeout(1);
            assertThatThrownBy(server::accept).isInstanceOf(SocketTimeoutException.class);
        }
    }

    @Test
    void namesAreQuotedAndValuesAreBound() throws SQLException {
        Dialect.BoundSql call = new SqlServer()
                .procedureCall(
                        /* session= */ null,
                        SqlName.parse("dbo.\"a]; DROP\""),
                        List.of(new Argument("From", "'; DROP"), new Argument("To", /* value= */ null)));

        assertThat(call.sql()).isEqualTo("EXEC [dbo].[a]]; DROP] @From = ?, @To = ?");
        assertThat(call.values()).containsExactly("'; DROP", null);
    }

    @Test
    void aBatchBecomesATableValuedParameter() throws SQLException {
        List<TableColumn> columns = List.of(
                column("name", ValueType.STRING, "nvarchar"),
                column("id", ValueType.BYTES, "binary"),
                column("at", ValueType.DATETIME, "datetime"));
        SqlServerBatch batch =
                new SqlServerBatch(columns, List.of(new String[] {"日本", "AP8=", "2024-03-01T00:00:00"}, new String[3]));

        SQLServerDataTable table = batch.asTable("[dbo].[Rows]");

        assertThat(table.getIterator())
                .toIterable()
                .map(Map.Entry::getValue)
                .containsExactly(new Object[] {"日本", new byte[] {0, -1}, "2024-03-01T00:00:00"}, new Object[3]);
        assertThat(batch.getColumnOrdinals())
                .map(batch::getColumnType)
                .containsExactly(Types.NVARCHAR, Types.VARBINARY, Types.VARCHAR);
    }

    @Test
    void whatTheServerWouldAlterIsRefused() {
        TableColumn datetime = column("at", ValueType.DATETIME, "datetime")
                .withRule(value -> SqlServer.requireCoarse("datetime", value));
        TableColumn varchar = SqlServer.inCodePage(column("name", ValueType.STRING, "varchar"), 1252);

        assertThat(Stream.of("2024-03-01", "2024-03-01 10:00", "2024-03-01T10:00:00.997+01:00")
                        .map(datetime::fit))
                .containsExactly("2024-03-01T00:00:00", "2024-03-01T10:00:00", "2024-03-01T09:00:00.997");
        assertThat(datetime.fit("2024-03-01 13:30:00.0000000")).isEqualTo("2024-03-01T13:30:00");
        assertThatThrownBy(() -> datetime.fit("2024-03-01T10:00:00.999")).hasMessageContaining("would be rounded");
        assertThat(varchar.fit("Zoë")).isEqualTo("Zoë");
        assertThatThrownBy(() -> varchar.fit("日本")).hasMessageContaining("code page 1252");
    }
}
