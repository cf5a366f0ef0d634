package dev.sliced.runner.copy;

import static dev.sliced.storage.TestStores.write;
import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.copy;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.hours;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.procedure;
import static dev.sliced.support.Definitions.table;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sliced.fake.DatabaseProxy;
import dev.sliced.support.TestDatabase;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.springframework.jdbc.core.ConnectionCallback;
import org.springframework.jdbc.core.JdbcTemplate;
import tools.jackson.databind.JsonNode;

/** What copies and procedures must do on every database. The linked service "db" reaches it through a proxy. */
abstract class SqlContract extends CopyTestBase {
    private static final String IN = files("in", CSV, EXTERNAL);
    private static final String ORDERS = table("db", "orders", "");
    private static final String REPLACING =
            "sink:{type:'SqlSink', writeBatchSize:2, sqlWriterCleanupScript:'DELETE FROM orders'}";

    protected final TestDatabase database = newDatabase();
    protected final JdbcTemplate jdbc = database.jdbc();
    protected final DatabaseProxy proxy = new DatabaseProxy(database.port());

    abstract TestDatabase newDatabase();

    /** Creates a procedure. {@code body} is a list of statements that both products understand. */
    abstract void createProcedure(String signature, String body);

    /** Creates {@code first_orders(most)}, which returns the orders up to that id. */
    abstract void createReader();

    /**
     * Creates {@code add_orders}, which adds the batch's rows to {@code orders} under the name {@code label}, and the
     * type {@code order_rows}.
     */
    abstract void createWriter();

    abstract String binaryType();

    /** The type for an instant, and for a time without a zone. */
    abstract List<String> timeTypes();

    abstract String sleep(int seconds);

    abstract String message(String text);

    abstract int sleepingSessions();

    /** The runs of a window whose COMMIT took effect, and then of one whose COMMIT did not, if the connection broke. */
    abstract List<String> afterLostAnswer();

    abstract List<String> afterLostCommit();

    @BeforeEach
    void connect() {
        put("linkedservices/db", database.atPort(proxy.port()).linkedService());
        jdbc.execute("CREATE TABLE orders (id int PRIMARY KEY, name varchar(10), amount decimal(8, 2))");
    }

    @AfterEach
    void disconnect() {
        proxy.close();
        service.waitForAllWork();
    }

    protected List<String> orders() {
        return jdbc.query(
                "SELECT * FROM orders ORDER BY id",
                (row, number) -> row.getString(1) + " " + row.getString(2) + " " + row.getString(3));
    }

    @Test
    void everyValueSurvivesTheWayInAndOut() {
        jdbc.execute(
                "CREATE TABLE kinds (id bigint, words text, exact decimal(30, 10), near float8, day date, instant %s NULL, wall %s, clock time(6), bytes %s)"
                        .formatted(timeTypes().get(0), timeTypes().get(1), binaryType()));
        String csv = """
            id,words,exact,near,day,instant,wall,clock,bytes
            -9223372036854775808,"tab\t, ""quote"" \\N \\\\ 日本 😀
            line",12345678901234567890.0000000001,0.1,2024-02-29,2024-03-31T01:30:00.000001Z,2024-03-31T02:30:00,23:59:59.000001,AP8KXA==
            2,"",\\N,\\N,\\N,\\N,\\N,\\N,""
            3,"NULL",\\N,\\N,\\N,\\N,\\N,\\N,\\N
            4,\\N,\\N,\\N,\\N,\\N,\\N,\\N,\\N
            """;
        write("in/kinds.csv", csv);
        succeeded(run(IN, table("db", "kinds", ""), FROM_FILES + TO_TABLE));

        JsonNode run = succeeded(run(
                table("db", "kinds", EXTERNAL),
                files("out", "fileName:'kinds.csv', " + CSV, ""),
                FROM_TABLE + TO_FILES));

        assertThat(read("out/kinds.csv").replace("\r\n", "\n")).isEqualTo(csv);
        assertThat(run.at("/copy/rowsWritten").asInt()).isEqualTo(4);
        assertThat(jdbc.queryForObject("SELECT count(*) FROM kinds WHERE words IS NULL", Integer.class))
                .isEqualTo(1);
    }

    @Test
    void anOffsetKeepsItsInstantInEitherKindOfColumn() {
        jdbc.execute("CREATE TABLE times (instant %s NULL, wall %s)"
                .formatted(timeTypes().toArray()));
        write("in/a.csv", "instant,wall\n2024-03-01 00:30+05:30,2024-03-01T00:30:00-08:00\n");
        succeeded(run(IN, table("db", "times", ""), FROM_FILES + TO_TABLE));

        succeeded(run(table("db", "times", EXTERNAL), files("out", "fileName:'a'", ""), FROM_TABLE + TO_FILES));

        assertThat(read("out/a")).isEqualTo("2024-02-29T19:00:00Z,2024-03-01T08:30:00\r\n");
    }

    @Test
    void aBadRowIsNamedAndUndoesTheCleanUpToo() {
        write("in/a.csv", "ID,Name,Amount\n1,a,1.5\n");
        succeeded(run(IN, ORDERS, FROM_FILES + REPLACING));

        Map.of(
                        "9,b,1.005",
                        "line 5, column amount, value '1.005': would be rounded",
                        "9.5,b,1",
                        "line 5, column id, value '9.5': is not a whole number",
                        "9,1234567890 ,1",
                        "line 5, column name, value '1234567890 ': is longer",
                        "9,b,123456789",
                        "line 5, column amount, value '123456789'",
                        "5,b,1",
                        "(the row has id = '5', name = 'b'",
                        ",b,1",
                        "line 5, column id")
                .forEach((row, error) -> {
                    write("in/a.csv", "id,name,amount\n5,e,5\n6,f,6\n7,g,7\n" + row + "\n");
                    assertThat(errorOf(rerun())).startsWith("in/a.csv, line 5").contains(error);
                    assertThat(orders()).containsExactly("1 a 1.50");
                });
    }

    @Test
    void rowsThatTheServerRefusesAreSkippedOneByOne() {
        write("in/a.csv", "id,name,amount\n1,a,1\n1,again,2\n2,b,x\n3,c,3\n,d,4\n5,e,5\n");

        JsonNode run = succeeded(run(IN, ORDERS, FROM_FILES + "enableSkipIncompatibleRow:true, " + TO_TABLE));

        assertThat(orders()).containsExactly("1 a 1.00", "3 c 3.00", "5 e 5.00");
        assertThat(run.at("/copy/rowsSkipped").asInt()).isEqualTo(3);
        assertThat(api.log(run))
                .contains("Skipped in/a.csv, line 3", "Skipped in/a.csv, line 4", "Skipped in/a.csv, line 6");
    }

    @Test
    void aRerunReplacesOnlyTheRowsOfItsOwnSlice() {
        jdbc.execute("CREATE TABLE tagged (name text, slice " + binaryType() + ")");
        write("in/a.csv", "a\n");
        put("datasets/in", files("in", "", EXTERNAL));
        put("datasets/out", table("db", "tagged", ""));
        put(
                "pipelines/p",
                pipeline(
                        hour(0),
                        hour(2),
                        copy(
                                "in",
                                "out",
                                "",
                                FROM_FILES + "sink:{type:'SqlSink', sliceIdentifierColumnName:'Slice'}")));

        write("in/a.csv", "b\nc\n");
        post("rerun?dataset=out&state=Ready&" + hours(1, 2));

        assertThat(jdbc.queryForList("SELECT name FROM tagged ORDER BY 1", String.class))
                .containsExactly("a", "b", "c");
    }

    @Test
    void oddNamesAreQuoted() {
        String quote = jdbc.execute((ConnectionCallback<String>)
                connection -> connection.getMetaData().getIdentifierQuoteString());
        jdbc.execute("CREATE TABLE |a; DROP TABLE orders| (|select| int, |x y| text)".replace("|", quote));
        write("in/a.csv", "select,X Y\n1,'); DROP TABLE orders\n");

        succeeded(run(IN, table("db", "[a; DROP TABLE orders]", ""), FROM_FILES + TO_TABLE));
        succeeded(run(
                table("db", "[a; DROP TABLE orders]", EXTERNAL + "structure:[{name:'x y'}]"),
                files("out", "fileName:'a'", ""),
                FROM_TABLE + TO_FILES));

        assertThat(read("out/a")).isEqualTo("'); DROP TABLE orders\r\n");
        assertThat(orders()).isEmpty();
    }

    @Test
    void queriesAndReaderProceduresAreSources() {
        jdbc.execute("INSERT INTO orders VALUES (1, 'a', 1), (2, 'b?', 2), (3, 'c', 3)");
        createReader();
        Map<String, String> sources = Map.of(
                "sqlReaderQuery:\"$$Text.Format('SELECT id, name FROM orders WHERE id <= {0:MM} - 1 ORDER BY 1;', SliceStart)\"",
                        "1,a\r\n2,b?\r\n",
                "query:\"SELECT name FROM orders WHERE name = 'b?' -- one\"", "b?\r\n",
                "query:'DELETE FROM orders WHERE id = 3; SELECT count(*) FROM orders'", "2\r\n",
                "sqlReaderStoredProcedureName:'first_orders', storedProcedureParameters:{Most:{value:'1', type:'Int'}}",
                        "1,a,1.00\r\n");

        sources.forEach((source, text) -> {
            succeeded(run(
                    table("db", "orders", EXTERNAL),
                    files("out", "fileName:'a'", ""),
                    "source:{type:'SqlSource', " + source + "}, " + TO_FILES));
            assertThat(read("out/a")).isEqualTo(text);
        });

        assertThat(orders()).hasSize(3);
        assertThat(errorOf(run(
                        table("db", "orders", EXTERNAL),
                        files("out", "", ""),
                        "source:{type:'SqlSource', query:'SELECT nothing FROM orders'}, " + TO_FILES)))
                .startsWith("db answered: ")
                .contains("nothing");
    }

    @Test
    void aRowThatIsTooLargeFailsTheRunAndNotTheService() {
        assertThat(errorOf(run(
                        table("db", "orders", EXTERNAL),
                        files("out", "", ""),
                        "source:{type:'SqlSource', query:\"SELECT repeat('x', 9000000), repeat('y', 9000000), repeat('z', 9000000)\"}, "
                                + TO_FILES)))
                .contains("is too large");
    }

    @Test
    void aWriterProcedureGetsEachBatch() {
        createWriter();
        write("in/a.csv", "amount,id\n1,1\n\\N,2\n3,3\n");

        succeeded(
                run(
                        IN,
                        ORDERS,
                        FROM_FILES
                                + "sink:{type:'SqlSink', writeBatchSize:2, sqlWriterStoredProcedureName:'add_orders', sqlWriterTableType:'order_rows', storedProcedureParameters:{label:{value:'a\"b'}}}"));

        assertThat(orders()).containsExactly("1 a\"b 1.00", "2 a\"b null", "3 a\"b 3.00");
    }

    protected JsonNode call(String policy, String settings) {
        settled(define(table("db", "", ""), ORDERS, procedure("", "out", policy, settings)));
        return lastRun();
    }

    @Test
    void aProcedureGetsItsParametersByNameAndItsMessagesAreLogged() {
        createProcedure(
                "add_order(number int, label varchar(10), cost decimal(8, 2))",
                "INSERT INTO orders VALUES (number, label, cost); " + message("one order was added") + ";");
        String settings =
                "storedProcedureName:'add_order', storedProcedureParameters:{cost:null, '@Label':\"it's\", number:\"$$Text.Format('{0:yyyy}', SliceStart)\"}";

        JsonNode run = succeeded(call("", settings));

        assertThat(orders()).containsExactly("2024 it's null");
        assertThat(api.log(run)).contains("one order was added");
        assertThat(errorOf(rerun())).startsWith("db answered: ").containsIgnoringCase("duplicate");
        assertThat(errorOf(call("", settings.replace("cost", "price"))))
                .contains("has the parameters (number, label, cost)");
        assertThat(errorOf(call("", "storedProcedureName:'missing'"))).contains("no procedure");
    }

    private void startSleeping(String policy) {
        createProcedure("slow()", "INSERT INTO orders VALUES (1, 'a', 1); " + sleep(600) + ";");
        service.timer().waitsFor(() -> service.busyThreads() <= sleepingSessions());
        call(policy, "storedProcedureName:'slow'");
        assertThat(sleepingSessions()).isEqualTo(1);
    }

    @Test
    void aCancelEndsTheStatementAndItsWork() {
        startSleeping("");

        post("runs/" + lastRun().path("id").asString() + "/cancel");
        poll();

        assertThat(states("out")).containsExactly("Failed/Canceled");
        assertThat(sleepingSessions()).isZero();
        assertThat(orders()).isEmpty();
    }

    @Test
    void aTimeoutEndsASourcesQuery() {
        service.timer().waitsFor(() -> service.busyThreads() <= sleepingSessions());
        settled(define(
                table("db", "orders", EXTERNAL),
                files("out", "", ""),
                copy(
                        "in",
                        "out",
                        "timeout:'00:00:10'",
                        "source:{type:'SqlSource', query:'" + sleep(600).replaceFirst("\\w+", "SELECT") + "'}, "
                                + TO_FILES)));
        assertThat(sleepingSessions()).isEqualTo(1);

        pass(Duration.ofSeconds(15));

        assertThat(runStatuses("out")).containsExactly("TimedOut");
        await().until(() -> sleepingSessions() == 0);
    }

    @Test
    void aRunThatIsEndedByForceStillLosesItsSession() {
        startSleeping("");

        post("runs/" + lastRun().path("id").asString() + "/cancel?force=true");

        await().until(() -> {
            poll();
            return sleepingSessions() == 0;
        });
        assertThat(orders()).isEmpty();
    }

    @Test
    void aLostAnswerToCommitNeverDoublesTheRows() {
        write("in/a.csv", "id,name,amount\n1,a,1\n");
        settled(define(IN, ORDERS, copy("in", "out", "", FROM_FILES + REPLACING)));

        Map.of(DatabaseProxy.Fault.LOSE_ANSWER, afterLostAnswer(), DatabaseProxy.Fault.LOSE_REQUEST, afterLostCommit())
                .forEach((fault, statuses) -> {
                    jdbc.execute("DELETE FROM orders");
                    int before = api.runs("out").size();
                    proxy.once("COMMIT", fault);
                    rerun();

                    assertThat(runStatuses("out").stream().skip(before)).containsExactlyElementsOf(statuses);
                    assertThat(orders())
                            .hasSize(
                                    fault == DatabaseProxy.Fault.LOSE_ANSWER || statuses.contains("Succeeded") ? 1 : 0);
                });
    }

    @Test
    void aProcedureThatCommitsItselfIsNeverRunAgainAfterALostConnection() {
        createProcedure("stepwise()", "INSERT INTO orders VALUES (1, 'a', 1); COMMIT;");
        proxy.once("CALL ", DatabaseProxy.Fault.LOSE_ANSWER);
        call("retry:3", "storedProcedureName:'stepwise', commitsItself:true");
        assertThat(runStatuses("out")).containsExactly("OutcomeUnknown");

        jdbc.execute("DELETE FROM orders");
        succeeded(rerun());
        assertThat(orders()).hasSize(1);

        jdbc.execute("DELETE FROM orders");
        assertThat(call("", "storedProcedureName:'stepwise'").toString()).contains("commitsItself");
    }

    @Test
    void aCleanUpThatCommitsIsFoundOut() {
        write("in/a.csv", "id,name,amount\n1,a,1\n");

        assertThat(
                        errorOf(
                                run(
                                        IN,
                                        ORDERS,
                                        FROM_FILES
                                                + "sink:{type:'SqlSink', sqlWriterCleanupScript:'ROLLBACK; DELETE FROM orders WHERE id = 0'}")))
                .contains("has committed by itself");
        assertThat(orders()).isEmpty();
    }

    @Test
    void anExternalTableIsCheckedByItsQueryAndItsRows() {
        String policy =
                "policy:{validation:{minimumRows:2, query:\"$$Text.Format('SELECT count(*) FROM orders WHERE id = {0:yyyy}', SliceStart)\"}}";
        settled(define(
                table("db", "orders", EXTERNAL + policy), dataset("out", HOURLY, ""), activity("in", "out", "")));
        assertThat(explanation("out", 0)).contains("had 0 of the 2 rows required");

        jdbc.execute("INSERT INTO orders VALUES (1, 'a', 1), (2, 'b', 2)");
        pass(Duration.ofMinutes(2));
        assertThat(explanation("out", 0)).contains("validation query gave '0'");

        proxy.goDown();
        jdbc.execute("INSERT INTO orders VALUES (2024, 'c', 3)");
        pass(Duration.ofMinutes(3));
        assertThat(api.get("status").at("/stores/0/name")).isEqualTo("db");

        proxy.comeBack();
        pass(Duration.ofMinutes(1));
        assertThat(states("out")).containsExactly("Ready");
        assertThat(api.get("status").json().path("stores")).isEmpty();
    }

    @Test
    void theConnectionTestNamesTheCauseAndNeverThePassword() {
        assertThat(api.post("linkedservices/db/test").ok().text()).contains("accepts the user " + database.user());

        put("linkedservices/db", new TestDatabase(database.url(), database.user(), "not-the-secret").linkedService());

        assertThat(api.post("linkedservices/db/test").refused(502))
                .contains(database.user())
                .doesNotContain("not-the-secret");
    }

    /** Loads one value into a new table with one column, and returns the run's error. */
    protected String errorOfLoading(String value, String columnType) {
        jdbc.execute("DROP TABLE IF EXISTS one");
        jdbc.execute("CREATE TABLE one (v " + columnType + ")");
        write("in/a.csv", "v\n" + value + "\n");
        return errorOf(run(IN, table("db", "one", ""), FROM_FILES + TO_TABLE));
    }

    @Test
    void aCleanUpThatCommitsIsRefused() {
        String sink = "sink:{type:'SqlSink', sqlWriterCleanupScript:'BEGIN; DELETE FROM orders; /* done */ commit'}";

        assertThat(define(IN, ORDERS, copy("in", "out", "", FROM_FILES + sink)).refused(400))
                .contains("sqlWriterCleanupScript", "commit");
    }

    @Test
    void aJsonColumnSurvivesTheWayThroughJsonFiles() {
        jdbc.execute("CREATE TABLE docs (id int, doc json)");
        String json = "{\"id\":1,\"doc\":{\"a\":{\"b\":1.10}}}\n{\"id\":2,\"doc\":\"text\"}\n{\"id\":3,\"doc\":null}\n";
        write("in/a.json", json);

        succeeded(run(
                files("in", "format:{type:'JsonFormat'}", EXTERNAL), table("db", "docs", ""), FROM_FILES + TO_TABLE));
        succeeded(run(
                table("db", "docs", EXTERNAL),
                files("out", "fileName:'a', format:{type:'JsonFormat'}", ""),
                FROM_TABLE + TO_FILES));

        assertThat(read("out/a")).isEqualTo(json);
    }

    @Test
    void aRunSaysWhatLooksLikeAMistake() {
        write("in/a.json", "{\"id\":1,\"items\":[{\"nam\":\"a\"}]}");
        Map.of(
                        "jsonNodeReference:'$.itms', ",
                        "jsonNodeReference",
                        "jsonNodeReference:'$.items', ",
                        "null in every row: name.")
                .forEach((reference, note) -> {
                    String source = files(
                            "in",
                            "format:{" + reference + "type:'JsonFormat', jsonPathDefinition:{id:'$.id', name:'name'}}",
                            EXTERNAL);
                    assertThat(succeeded(run(source, ORDERS, FROM_FILES + REPLACING))
                                    .path("note")
                                    .asString())
                            .contains(note);
                });

        write("in/a.json", "\"x\",a,1\n");
        assertThat(succeeded(run(
                                files("in", "", EXTERNAL),
                                ORDERS,
                                FROM_FILES + "enableSkipIncompatibleRow:true, " + TO_TABLE))
                        .path("note")
                        .asString())
                .contains("no quoteChar", "Every row was bad");

        write("in/a.json", "id;name\n2;b\n");
        assertThat(errorOf(run(IN, ORDERS, FROM_FILES + TO_TABLE))).contains("columnDelimiter");
    }
}
