package dev.sliced.real;

import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.service;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sliced.fake.FakeCluster;
import dev.sliced.support.Api;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceProcess;
import dev.sliced.support.TestDatabase;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * The machine's clock is two hours ahead of the database's. The test sets the database's clock back by shadowing
 * {@code clock_timestamp()}.
 */
@Tag("cluster")
class ClockSkewIT {
    private final TestDatabase database = TestDatabase.create();

    private void setDatabaseBack(String interval) {
        database.jdbc()
                .execute("CREATE OR REPLACE FUNCTION skewed.clock_timestamp() RETURNS timestamptz LANGUAGE sql"
                        + " AS $$SELECT pg_catalog.clock_timestamp() - interval '" + interval + "'$$");
    }

    @Test
    void noWindowRunsEarlyAndTheSkewIsShownUntilItIsMended() {
        database.jdbc()
                .execute("CREATE SCHEMA skewed; ALTER DATABASE "
                        + database.jdbc().queryForObject("SELECT current_database()", String.class)
                        + " SET search_path = public, skewed, pg_catalog");
        setDatabaseBack("2 hours");
        Path files = Scratch.folder("files");
        Scratch.write(files.resolve("job/main.jar"), "jar");
        try (FakeCluster cluster = new FakeCluster(Clock.systemUTC());
                ServiceProcess service = ServiceProcess.start(database, files, Map.of())) {
            Api api = service.api("skewed");
            api.put("", "").ok();
            api.put("linkedservices/store", service("OnPremisesFileServer", "host:'.'"))
                    .ok();
            api.put("linkedservices/spark", service("Livy", "url:'" + cluster.url() + "', linkedServiceName:'store'"))
                    .ok();
            // By the database's clock, the first window ended half an hour ago, and the second ends in half an hour.
            Instant start = Instant.now().truncatedTo(ChronoUnit.MINUTES).minus(Duration.ofMinutes(210));
            api.put(
                            "datasets/out",
                            dataset("out", "frequency:'Minute', interval:60, anchorDateTime:'" + start + "'", ""))
                    .ok();
            api.put(
                            "pipelines/p",
                            pipeline(start, start.plus(Duration.ofHours(2)), activity("", "out", "concurrency:2")))
                    .ok();

            api.awaitStates("out", "Ready");
            await().atMost(Duration.ofMinutes(1))
                    .until(() -> api.get("status").at("/system/0/cause").contains("2h 0m ahead"));
            assertThat(cluster.jobs()).hasSize(1);
            assertThat(service.process().output()).contains("clock is 2h 0m ahead of the database's");
            assertThat(api.get("/actuator/prometheus").text()).contains("sliced_clock_skew_seconds 7200");

            setDatabaseBack("0 hours");
            await().atMost(Duration.ofMinutes(1))
                    .until(() -> api.states("out").equals(List.of("Ready", "Ready"))
                            && api.get("status").json().path("system").isEmpty());

            // The service's clock now goes back with the database's, and its timers must not sleep for two hours.
            setDatabaseBack("2 hours");
            await().atMost(Duration.ofMinutes(1))
                    .until(() -> !api.get("status").json().path("system").isEmpty());
            Set<String> renewals = new HashSet<>();
            await().atMost(Duration.ofMinutes(1)).until(() -> {
                renewals.add(database.jdbc().queryForObject("SELECT max(expires_at)::text FROM lease", String.class));
                return renewals.size() > 2;
            });
        }
    }
}
