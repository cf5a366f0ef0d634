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

import dev.sliced.definition.Secret;
import dev.sliced.support.Api;
import dev.sliced.support.TestDatabase;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PostgresTest extends SqlContract {
    @Override
    TestDatabase newDatabase() {
        return TestDatabase.create();
    }

    @Override
    void createProcedure(String signature, String body) {
        jdbc.execute("CREATE PROCEDURE " + signature + " LANGUAGE plpgsql AS $$ BEGIN " + body + " END $$");
    }

    @Override
    void createReader() {
        jdbc.execute(
                "CREATE FUNCTION first_orders(most int) RETURNS SETOF orders LANGUAGE sql AS 'SELECT * FROM orders WHERE id <= most'");
    }

    @Override
    void createWriter() {
        jdbc.execute("CREATE TYPE order_rows AS (id int, amount numeric(8, 2))");
        createProcedure(
                "add_orders(orders order_rows[], label text)",
                "INSERT INTO public.orders SELECT id, label, amount FROM unnest(orders);");
    }

    @Override
    String binaryType() {
        return "bytea";
    }

    @Override
    List<String> timeTypes() {
        return List.of("timestamptz", "timestamp");
    }

    @Override
    String sleep(int seconds) {
        return "PERFORM pg_sleep(" + seconds + ")";
    }

    @Override
    String message(String text) {
        return "RAISE NOTICE '" + text + "'";
    }

    @Override
    int sleepingSessions() {
        return jdbc.queryForObject(
                "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'",
                Integer.class);
    }

    @Override
    List<String> afterLostAnswer() {
        return List.of("Succeeded");
    }

    @Override
    List<String> afterLostCommit() {
        return List.of("Abandoned", "Succeeded");
    }

    @Test
    void aTableIsCheckedOnlyWhileACopyOrAProcedureReadsIt() {
        createProcedure("nothing()", "NULL;");
        settled(define(table("db", "Orders", EXTERNAL), dataset("out", HOURLY, ""), activity("in", "out", "")));
        put("datasets/done", table("db", "", ""));
        String second = pipeline(hour(1), hour(2), procedure("in", "done", "", "storedProcedureName:'nothing'"));
        assertThat(explanation("out", 0)).contains("waits until setstatus");

        put("pipelines/second", second);
        poll();
        assertThat(states("done")).containsExactly("Ready");
        assertThat(states("out")).containsExactly("Ready");

        settled(api.delete("pipelines/second"));
        post("pipelines/p/update?" + hours(0, 3));
        poll();
        assertThat(states("out")).containsExactly("Ready", "Ready", "Waiting/DatasetDependencies");
        assertThat(Api.column(api.all("audit"), "action")).doesNotContain("Resume");
    }

    @Test
    void aProducedTableMustPassItsQuery() {
        createProcedure("nothing()", "NULL;");

        settled(define(
                table("db", "", ""),
                table("db", "orders", "policy:{validation:{query:'SELECT count(*) > 0 FROM orders'}}"),
                procedure("", "out", "", "storedProcedureName:'nothing'")));

        assertThat(states("out")).containsExactly("Failed/Validation");
    }

    @Test
    void aReplicaRunsNoMoreCopiesThanItsLimitAndShowsTheirProgress() {
        service.timer().waitsFor(() -> service.busyThreads() <= sleepingSessions());
        put("datasets/in", table("db", "orders", EXTERNAL));
        put("datasets/out", dataset("out", HOURLY, ""));
        put(
                "pipelines/p",
                pipeline(
                        hour(0),
                        hour(6),
                        copy(
                                "in",
                                "out",
                                "concurrency:6",
                                "source:{type:'SqlSource', query:'SELECT n, CASE n WHEN 50000 THEN pg_sleep(600)::text END FROM generate_series(1, 50000) n'}, "
                                        + TO_FILES)));

        assertThat(sleepingSessions()).isEqualTo(4);
        assertThat(slice("out", 5).path("reason").asString()).contains("SLICED_MAX_COPIES");
        await().until(() -> api.runs("out").get(0).at("/copy/rowsRead").asInt() > 40_000);

        post("runs/" + api.runs("out").get(0).path("id").asString() + "/cancel");
        poll();
        assertThat(runStatuses("out")).containsExactly("Canceled", "Running", "Running", "Running", "Running");
    }

    @Test
    void aBatchThatOutlastsItsTimeoutFailsTheRun() {
        jdbc.execute(
                "CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(600); END'; CREATE TRIGGER slow BEFORE INSERT ON orders FOR EACH ROW EXECUTE FUNCTION slow()");
        write("in/a.csv", "1,a,1\n");

        assertThat(errorOf(run(
                        files("in", "", EXTERNAL),
                        table("db", "orders", ""),
                        FROM_FILES + "sink:{type:'SqlSink', writeBatchTimeout:'00:00:01'}")))
                .contains("outlasted writeBatchTimeout");
        assertThat(sleepingSessions()).isZero();
    }

    @Test
    void aReaderSeesNoParameter() {
        createProcedure("check_key(key text)", "RAISE 'the key % is wrong', key;");
        call("", "storedProcedureName:'check_key', storedProcedureParameters:{key:'hunter2-secret'}");
        Api reader = as("reader", "test");

        assertThat(errorOf(lastRun())).contains("hunter2-secret");
        assertThat(Stream.of(
                                "pipelines/p",
                                "runs",
                                "slices",
                                "runs/" + lastRun().path("id").asString() + "/log")
                        .map(path -> reader.get(path).ok().text()))
                .allSatisfy(text -> assertThat(text).contains(Secret.MASK).doesNotContain("hunter2"));
    }

    @Test
    void aConstraintThatFailsAtCommitFailsTheRun() {
        jdbc.execute("CREATE TABLE late (id int UNIQUE DEFERRABLE INITIALLY DEFERRED)");
        write("in/a.csv", "1\n1\n");

        assertThat(errorOf(run(files("in", "", EXTERNAL), table("db", "late", ""), FROM_FILES + TO_TABLE)))
                .contains("Key (id)=(1) already exists");
    }

    @Test
    void whatAReaderProcedureMarksIsCommittedOnlyWithAWholeFile() {
        jdbc.execute(
                "INSERT INTO orders VALUES (1, 'a,b', 1); CREATE FUNCTION take() RETURNS SETOF orders LANGUAGE sql AS 'DELETE FROM orders RETURNING *'");
        String settings = "source:{type:'SqlSource', sqlReaderStoredProcedureName:'take'}, " + TO_FILES;

        assertThat(errorOf(run(table("db", "orders", EXTERNAL), files("out", "", ""), settings)))
                .contains("has a delimiter");
        assertThat(orders()).hasSize(1);
        assertThat(succeeded(run(table("db", "orders", EXTERNAL), files("out", CSV, ""), settings))
                        .has("note"))
                .isFalse();
        assertThat(orders()).isEmpty();
    }

    @Test
    void arraysAndIntervalsAreNotRounded() {
        assertThat(errorOfLoading("\"{1.10,1.005}\"", "numeric(5, 2)[]")).contains("would be rounded");
        assertThat(errorOfLoading("00:00:01.6", "interval(0)")).contains("would be rounded");
        assertThat(errorOfLoading("1", "int GENERATED ALWAYS AS (2) STORED")).contains("leave a generated column out");
    }
}
