package dev.sliced.runner.copy;

import static dev.sliced.storage.TestStores.write;
import static dev.sliced.support.Definitions.procedure;
import static dev.sliced.support.Definitions.table;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.support.Definitions;
import dev.sliced.support.Scratch;
import dev.sliced.support.TestDatabase;
import java.time.Duration;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.springframework.jdbc.core.JdbcTemplate;
import org.testcontainers.mssqlserver.MSSQLServerContainer;

/** Real SQL Server, for those who have Docker. Running it accepts the image's licence. */
@EnabledIfSystemProperty(named = "test.database", matches = "testcontainers")
class SqlServerContainerTest extends CopyTestBase {
    private static MSSQLServerContainer server;
    private static JdbcTemplate jdbc;

    @BeforeAll
    static void startServer() {
        server = new MSSQLServerContainer("mcr.microsoft.com/mssql/server:2022-latest").acceptLicense();
        server.start();
        Scratch.atExit(server);
        jdbc = new TestDatabase(server.getJdbcUrl(), server.getUsername(), server.getPassword()).jdbc();
        Stream.of(
                        "CREATE TABLE dbo.Orders (id int PRIMARY KEY, name nvarchar(10), amount decimal(8, 2), at datetimeoffset, paid bit)",
                        "CREATE TYPE dbo.OrderRows AS TABLE (id int, name nvarchar(10))",
                        "CREATE PROCEDURE dbo.AddOrders @Orders dbo.OrderRows READONLY, @Amount decimal(8, 2) AS INSERT dbo.Orders (id, name, amount) SELECT id, name, @Amount FROM @Orders",
                        "CREATE PROCEDURE dbo.Complain @Why nvarchar(50) AS BEGIN PRINT 'looking'; DELETE dbo.Orders; SELECT 1 AS one; THROW 50001, @Why, 1; END",
                        "CREATE PROCEDURE dbo.Slow AS WAITFOR DELAY '00:10:00'")
                .forEach(jdbc::execute);
    }

    @BeforeEach
    void connect() {
        jdbc.execute("DELETE dbo.Orders");
        put(
                "linkedservices/db",
                Definitions.service(
                        "OnPremisesSqlServer",
                        "connectionString:'Data Source=tcp:%s,%d;Initial Catalog=master;User ID=%s;Password=%s'"
                                .formatted(
                                        server.getHost(),
                                        server.getFirstMappedPort(),
                                        server.getUsername(),
                                        server.getPassword())));
    }

    @AfterEach
    void waitForAllWork() {
        service.waitForAllWork();
    }

    @Test
    void rowsSurviveTheWayInAndOutAndABadOneIsSkipped() {
        String csv = "id,name,amount,at,paid\r\n1,日本,1.50,2024-03-01T10:00:00+05:30,true\r\n2,\"\",\\N,\\N,\\N\r\n";
        write("in/a.csv", csv + "1,again,0,\\N,0\n");

        succeeded(
                run(
                        files("in", CSV, EXTERNAL),
                        table("db", "[dbo].[Orders]", ""),
                        FROM_FILES
                                + "enableSkipIncompatibleRow:true, sink:{type:'SqlSink', sqlWriterCleanupScript:'DELETE dbo.Orders'}"));
        succeeded(
                run(table("db", "Orders", EXTERNAL), files("out", "fileName:'a', " + CSV, ""), FROM_TABLE + TO_FILES));

        assertThat(read("out/a")).isEqualTo(csv);
    }

    @Test
    void aWriterProcedureGetsATable() {
        write("in/a.csv", "name,id\na,1\nb,2\n");

        succeeded(
                run(
                        files("in", CSV, EXTERNAL),
                        table("db", "Orders", ""),
                        FROM_FILES
                                + "sink:{type:'SqlSink', sqlWriterStoredProcedureName:'AddOrders', sqlWriterTableType:'dbo.OrderRows', storedProcedureParameters:{Amount:{value:'2.5'}}}"));

        assertThat(jdbc.queryForObject("SELECT sum(amount) FROM dbo.Orders", Integer.class))
                .isEqualTo(5);
    }

    @Test
    void aProceduresLateErrorFailsTheRunAndUndoesItsWork() {
        jdbc.execute("INSERT dbo.Orders (id) VALUES (1)");

        settled(define(
                table("db", "", ""),
                table("db", "Orders", ""),
                procedure(
                        "", "out", "", "storedProcedureName:'Complain', storedProcedureParameters:{Why:'no orders'}")));

        assertThat(errorOf(lastRun())).contains("no orders", "50001");
        assertThat(api.log(lastRun())).contains("looking");
        assertThat(jdbc.queryForObject("SELECT count(*) FROM dbo.Orders", Integer.class))
                .isEqualTo(1);
    }

    @Test
    void aTimeoutEndsTheStatement() {
        Supplier<Integer> waiting = () -> jdbc.queryForObject(
                "SELECT count(*) FROM sys.dm_exec_requests WHERE wait_type = 'WAITFOR'", Integer.class);
        service.timer().waitsFor(() -> service.busyThreads() <= waiting.get());
        settled(define(
                table("db", "", ""),
                table("db", "Orders", ""),
                procedure("", "out", "timeout:'00:00:10'", "storedProcedureName:'Slow'")));

        pass(Duration.ofSeconds(20));

        assertThat(runStatuses("out")).containsExactly("TimedOut");
        assertThat(waiting.get()).isZero();
    }
}
