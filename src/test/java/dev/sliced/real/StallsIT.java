package dev.sliced.real;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.service;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sliced.fake.FakeBlobListing;
import dev.sliced.fake.FakeCluster;
import dev.sliced.fake.TestServer;
import dev.sliced.support.Api;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceProcess;
import dev.sliced.support.TestDatabase;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.Collections;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * One hanging call or huge log must not stall other work. Runs the packaged service, with its real threads and small
 * heap.
 */
@Tag("cluster")
class StallsIT {
    private static final Path FILES = Scratch.folder("files");
    private static ServiceProcess service;

    private final FakeCluster cluster = new FakeCluster(Clock.systemUTC());
    private final CompletableFuture<Void> release = new CompletableFuture<>();
    private final TestServer.Fault hang =
            server -> release.thenApply(released -> server.get()).join();
    private final Api api = service.api("f" + UUID.randomUUID());

    /** The call timeout outlasts the tests, so any work that queues behind a hanging call fails its test. */
    @BeforeAll
    static void start() {
        Scratch.write(FILES.resolve("job/main.jar"), "jar");
        service = ServiceProcess.start(
                TestDatabase.create(), FILES, Map.of("SLICED_CALL_TIMEOUT", "1h", "SLICED_POLL_INTERVAL", "200ms"));
    }

    @AfterAll
    static void stop() {
        service.close();
    }

    @BeforeEach
    void register() {
        api.put("", "").ok();
        api.put("linkedservices/store", service("OnPremisesFileServer", "host:'.'"))
                .ok();
        api.put("linkedservices/spark", service("Livy", "url:'" + cluster.url() + "', linkedServiceName:'store'"))
                .ok();
        api.put("datasets/out", dataset("out", HOURLY, "")).ok();
    }

    @AfterEach
    void end() {
        release.complete(null);
        cluster.close();
    }

    private void anotherPipelineRuns(String inputs) {
        api.put("datasets/free", dataset("free", HOURLY, "")).ok();
        api.put("pipelines/q", pipeline(hour(0), hour(2), activity(inputs, "free", "")))
                .ok();
        api.awaitStates("free", "Ready", "Ready");
    }

    @Test
    void aLineLargerThanTheHeap() {
        cluster.script = job -> {
            job.livyLog = job.label().equals("out")
                    ? "Exception in thread \"main\" java.io.IOException: " + "x".repeat(270 << 20) + "last"
                    : "";
            job.endIn(Duration.ZERO, job.livyLog.isEmpty());
        };
        api.put("pipelines/p", pipeline(hour(0), hour(1), activity("", "out", "")))
                .ok();
        api.awaitStates("out", "Failed");
        assertThat(api.all("slices").get(0).path("reason").asString()).startsWith("java.io.IOException: xxx");
        assertThat(api.log(api.runs("out").get(0))).contains("xlast");
        anotherPipelineRuns("");
    }

    @Test
    void deletesThatHang() {
        cluster.knowsNames = false;
        cluster.script = job -> job.succeedIn(job.label().equals("out") ? Duration.ofDays(1) : Duration.ZERO);
        cluster.always("DELETE .*", hang);
        api.put("pipelines/p", pipeline(hour(0), hour(20), activity("", "out", "concurrency:20")))
                .ok();
        await().atMost(Duration.ofMinutes(1))
                .until(() -> Api.column(api.runs("out"), "status").equals(Collections.nCopies(20, "Running")));
        api.post("pipelines/p/pause?terminateExecutions=true").ok();
        await().atMost(Duration.ofMinutes(1)).until(() -> cluster.count("DELETE .*") >= 16);
        anotherPipelineRuns("");

        release.complete(null);
        api.awaitStates("out", Collections.nCopies(20, "Failed/Canceled").toArray(String[]::new));
    }

    @Test
    void aStoreThatHangs() {
        try (FakeBlobListing blob = new FakeBlobListing("lake/raw/part-0")) {
            blob.always(".*", hang);
            api.put("linkedservices/blob", blob.linkedService()).ok();
            api.put("datasets/raw", FakeBlobListing.dataset("lake/raw", "")).ok();
            api.put("pipelines/p", pipeline(hour(0), hour(20), activity("raw", "out", "")))
                    .ok();
            api.put(
                            "datasets/checked",
                            FakeBlobListing.dataset("lake/checked", "validation:{successFile:'done'}")
                                    .replace("external:true,", ""))
                    .ok();
            api.put("pipelines/writer", pipeline(hour(0), hour(200), activity("", "checked", "concurrency:200")))
                    .ok();
            // The pipeline "writer" could fill all 100 slots of the cluster. But the store gets only 16 calls at a time
            // for checks of external data, and 16 for listing outputs before a run.
            await().atMost(Duration.ofMinutes(1)).until(() -> blob.count(".*") >= 32);

            Scratch.write(FILES.resolve("near/2024-03-01/00/part-0"), "x");
            Scratch.write(FILES.resolve("near/2024-03-01/01/part-0"), "x");
            api.put("datasets/near", dataset("near", HOURLY, "external:true")).ok();
            anotherPipelineRuns("near");
            assertThat(blob.count(".*")).isEqualTo(32);

            release.complete(null);
            api.awaitStates("out", Collections.nCopies(20, "Ready").toArray(String[]::new));
        }
    }
}
