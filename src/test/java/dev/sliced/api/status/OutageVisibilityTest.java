package dev.sliced.api.status;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.service;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.zaxxer.hikari.HikariDataSource;
import dev.sliced.fake.FakeJob;
import dev.sliced.fake.TestServer;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceTestBase;
import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.util.FileSystemUtils;
import tools.jackson.databind.JsonNode;

/** Whatever holds work back shows in the status, the watch, the explanation and the metrics. */
class OutageVisibilityTest extends ServiceTestBase {
    private void assertShown(String dataset, String words, String gauge, double value) {
        assertThat(api.get("status?format=table").ok().text()).contains(words);
        assertThat(api.get("status?watch=true&wait=0")
                        .ok()
                        .text()
                        .lines()
                        .filter(line -> !line.isEmpty())
                        .findFirst())
                .get()
                .asString()
                .contains(words);
        assertThat(explanation(dataset, 0)).contains(words);
        assertThat(gauge(gauge)).isEqualTo(value);
    }

    private void assertAllIsWell() {
        JsonNode status = api.get("status").json();
        assertThat(status.findValuesAsString("healthy")).containsExactly("true");
        assertThat(status.findValues("heldBy")).isEmpty();
        assertThat(Stream.of("cluster_up", "store_up", "database_up", "engine_up")
                        .map(name -> gauge("sliced_" + name)))
                .containsOnly(1.0);
        assertThat(gauge("sliced_runs_held")).isZero();
    }

    @Test
    void aYarnOnStandby() {
        cluster.holdJobs();
        produce(1, "");
        cluster.always(".* /ws/.*", TestServer.Fault.instead(TestServer.Response.STANDBY));
        cluster.job(0).fail();
        pass(Duration.ofMinutes(3));
        assertShown("out", "on standby", "sliced_cluster_up", 0);
        assertThat(explanation("out", 0)).contains("linkedservices/spark/test");
        assertThat(gauge("sliced_runs_held")).isOne();

        cluster.script = FakeJob::succeed;
        runAnEarlierJob();
        cluster.heal();
        pass(Duration.ofSeconds(30));
        assertThat(states("out")).containsExactly("Failed");
        assertAllIsWell();
    }

    @Test
    void aYarnThatRefusesUsIsStillShownOnceRunsGoOnWithoutIt() {
        cluster.always(".* /ws/.*", TestServer.Fault.instead(TestServer.Response.page(401, "Unauthorized")));
        cluster.script = FakeJob::fail;
        produce(1, "");
        pass(Duration.ofMinutes(10));
        assertThat(api.runs("out").get(0).path("note").asString())
                .startsWith("This is Livy's word alone: YARN answered 401");
        assertThat(api.get("status").at("/clusters/0/cause")).contains("401", "Livy's word is final");
        assertThat(gauge("sliced_cluster_up")).isZero();
        cluster.heal();
        pass(Duration.ofSeconds(20));
        assertAllIsWell();
    }

    @Test
    void aLivyThatIsAwayWhileAJobRuns() {
        cluster.holdJobs();
        produce(1, "");
        cluster.down();
        poll();
        assertShown("out", "connection was refused", "sliced_cluster_up", 0);
        cluster.up();
        pass(Duration.ofSeconds(30));
        assertAllIsWell();
    }

    @Test
    void aYarnThatTakesNoKill() {
        cluster.script = job -> job.ignoresLivyKill = true;
        cluster.always("PUT .*", TestServer.Fault.instead(TestServer.Response.page(403, "not yours")));
        produce(1, "timeout:'00:01:00'");
        pass(Duration.ofMinutes(2));
        assertShown("out", "does not take the kill", "sliced_runs_held", 1);
    }

    @Test
    void aJobThatDoesNotStart() {
        cluster.script = job -> job.inYarn = false;
        produce(1, "");
        pass(Duration.ofMinutes(6));
        assertShown("out", "starting for over five minutes", "sliced_runs_held", 1);
        cluster.job(0).inYarn = true;
        poll();
        assertAllIsWell();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aStoreThatHoldsExternalData(boolean comesBack) {
        put("linkedservices/mount", service("OnPremisesFileServer", "host:'" + store + "/mount'"));
        put("datasets/raw", dataset("raw", HOURLY, "external:true").replace("'store'", "'mount'"));
        hourly("out");
        put("pipelines/p", pipeline(hour(0), hour(1), activity("raw", "out", "")));
        pass(Duration.ofMinutes(1));
        assertShown("out", "not mounted", "sliced_store_up", 0);
        assertThat(explanation("out", 0)).contains("linkedservices/mount/test");

        if (comesBack) {
            Scratch.write(store.resolve("mount/raw/2024-03-01/00/part-0"), "x");
        } else {
            setStatus("raw", 0, 1, "Ready");
        }
        pass(Duration.ofSeconds(10));
        assertThat(states("out")).containsExactly("Ready");
        assertAllIsWell();
    }

    @Test
    void aStoreThatHoldsTheJob() throws IOException {
        FileSystemUtils.deleteRecursively(store);
        produce(1, "");
        assertShown("out", "not mounted", "sliced_store_up", 0);
    }

    @Test
    void aDatabaseThatIsReadOnly() throws SQLException {
        cluster.holdJobs();
        produce(2, "");
        String database = DATABASE.jdbc().queryForObject("SELECT current_database()", String.class);
        JdbcTemplate admin = DATABASE.sibling().jdbc();
        // Simulate another replica changing a definition, so that this replica must reload the factory.
        DATABASE.jdbc().execute("UPDATE factory SET revision = revision + 1");
        admin.execute("ALTER DATABASE " + database + " SET default_transaction_read_only = on");
        try {
            service.bean(DataSource.class)
                    .unwrap(HikariDataSource.class)
                    .getHikariPoolMXBean()
                    .softEvictConnections();
            cluster.script = FakeJob::succeed;
            cluster.job(0).succeed();
            pass(Duration.ofSeconds(6));
            assertShown("out", "read-only", "sliced_database_up", 0);
            assertThat(List.of(
                            api.put("datasets/d", dataset("d", HOURLY, "")),
                            api.put("/factories/new", ""),
                            api.post("rerun"),
                            api.post("/tokens", "{name:'t', role:'reader'}")))
                    .allSatisfy(reply -> assertThat(reply.refused(503)).startsWith("DatabaseReadOnly"));
        } finally {
            // Sessions that are already open stay read-only after this reset.
            admin.execute("ALTER DATABASE " + database + " RESET default_transaction_read_only");
        }
        await().atMost(Duration.ofMinutes(1)).pollInSameThread().untilAsserted(() -> {
            poll();
            assertThat(runStatuses("out")).containsExactly("Succeeded", "Succeeded");
            assertAllIsWell();
        });
    }

    @ParameterizedTest
    @CsvSource({"disk_full, disk is full, sliced_database_up", "insufficient_privilege, keeps failing, sliced_engine_up"
    })
    void aDatabaseThatRefusesSomeWrites(String error, String words, String gauge) {
        DATABASE.jdbc()
                .execute("CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE " + error
                        + "; END'; CREATE TRIGGER refuse BEFORE INSERT ON run FOR EACH ROW EXECUTE FUNCTION refuse()");
        try {
            produce(1, "");
            pass(Duration.ofSeconds(6));
            assertShown("out", words, gauge, 0);
        } finally {
            DATABASE.jdbc().execute("DROP FUNCTION refuse CASCADE");
        }
        poll();
        assertThat(states("out")).containsExactly("Ready");
        assertAllIsWell();
    }
}
