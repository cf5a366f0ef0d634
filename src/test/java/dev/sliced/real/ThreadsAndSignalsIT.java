package dev.sliced.real;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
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
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Cases that need the packaged service, with real threads and signals. */
@Tag("cluster")
class ThreadsAndSignalsIT {
    private final Path files = Scratch.folder("files");
    private final TestDatabase database = TestDatabase.create();
    private final FakeCluster cluster = new FakeCluster(Clock.systemUTC());
    private final CompletableFuture<Void> release = new CompletableFuture<>();

    @BeforeEach
    void hangEveryPost() {
        Scratch.write(files.resolve("job/main.jar"), "jar");
        cluster.always(
                "POST .*", server -> release.thenApply(released -> server.get()).join());
    }

    @AfterEach
    void end() {
        release.complete(null);
        cluster.close();
    }

    private Api oneHour(ServiceProcess service, String factory, FakeCluster on) {
        return service.api(factory)
                .oneHourOf(
                        files,
                        service("Livy", "url:'" + on.url() + "', linkedServiceName:'store'"),
                        "",
                        "rootPath:'job', entryFilePath:'main.jar'");
    }

    @Test
    void aHangingClusterGetsFewPostsAndDelaysNoOther() {
        try (ServiceProcess service = ServiceProcess.start(database, files, Map.of("SLICED_SUBMIT_TIMEOUT", "1h"));
                FakeCluster healthy = new FakeCluster(Clock.systemUTC())) {
            Api api = oneHour(service, "both", cluster);
            api.put("pipelines/p", pipeline(hour(0), hour(90), activity("", "out", "concurrency:90")))
                    .ok();
            await().atMost(Duration.ofMinutes(1)).until(() -> cluster.count("POST .*") >= 16);

            api.put("linkedservices/other", service("Livy", "url:'" + healthy.url() + "', linkedServiceName:'store'"))
                    .ok();
            api.put("datasets/free", dataset("free", HOURLY, "")).ok();
            api.put(
                            "pipelines/q",
                            pipeline(hour(0), hour(2), activity("", "free", "").replace("'spark'", "'other'")))
                    .ok();
            api.awaitStates("free", "Ready", "Ready");
            assertThat(cluster.count("POST .*")).isEqualTo(16);
            release.complete(null);
        }
    }

    @Test
    void aPostThatTimesOutIsAdopted() {
        try (ServiceProcess service = ServiceProcess.start(database, files, Map.of("SLICED_SUBMIT_TIMEOUT", "1s"))) {
            Api api = oneHour(service, "slow", cluster);
            await().atMost(Duration.ofMinutes(1))
                    .until(() -> api.runs("out").toString().contains("searched for"));
            release.complete(null);
            api.awaitStates("out", "Ready");
            assertThat(cluster.jobs()).hasSize(1);
        }
    }

    @Test
    void sigtermFinishesThePostAndHandsTheRunOver() {
        cluster.holdJobs();
        // The lease cannot expire during the test, so only a hand-over can move the run.
        ServiceProcess first = ServiceProcess.start(database, files, Map.of("SLICED_LEASE", "1d"));
        oneHour(first, "handed", cluster);
        await().atMost(Duration.ofMinutes(1)).until(() -> cluster.count("POST .*") == 1);
        first.process().signal("TERM");
        await().atMost(Duration.ofMinutes(1))
                .until(() -> new Api("http://127.0.0.1:" + first.port(), Map.of())
                                .get("/actuator/health/readiness")
                                .status()
                        == 503);
        release.complete(null);
        first.process().exitCode();
        assertThat(database.jdbc().queryForList("SELECT batch_id FROM run", String.class))
                .containsExactly("0");

        try (ServiceProcess second = ServiceProcess.start(database, files, Map.of())) {
            cluster.job(0).succeed();
            second.api("handed").awaitStates("out", "Ready");
            assertThat(cluster.jobs()).hasSize(1);
        }
    }

    @Test
    void replicasStartTogetherOnAnEmptyDatabaseAndOneOutlivesTheOther() {
        Map<String, String> settings = new HashMap<>(database.environment());
        settings.putAll(Map.of("SLICED_FILE_ROOTS", files.toString(), "SLICED_LEASE", "3s"));
        try (ServiceProcess first = ServiceProcess.launch(files, settings);
                ServiceProcess second = ServiceProcess.launch(files, settings)) {
            second.ready().process().signal("STOP");
            oneHour(first.ready(), "shared", cluster);
            await().atMost(Duration.ofMinutes(1)).until(() -> cluster.count("POST .*") == 1);
            first.process().kill();
            second.process().signal("CONT");
            release.complete(null);
            second.api("shared").awaitStates("out", "Ready");
            assertThat(cluster.jobs()).hasSize(1);
        }
    }
}
