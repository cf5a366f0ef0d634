package dev.sliced.real;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.service;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sliced.fake.FakeCluster;
import dev.sliced.fake.TestServer;
import dev.sliced.support.Api;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceProcess;
import dev.sliced.support.TestDatabase;
import java.time.Clock;
import java.time.Duration;
import java.util.Collections;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Real threads against a Livy that answers 500 to any POST beyond five at once. */
@Tag("cluster")
class PacingIT {
    private final Random random = new Random(1);
    private final AtomicInteger capacity = new AtomicInteger(5);
    private final AtomicInteger underWay = new AtomicInteger();
    private final AtomicInteger mostAtOnce = new AtomicInteger();
    private final AtomicInteger failed = new AtomicInteger();

    private TestServer.Response limited(Supplier<TestServer.Response> livy) {
        try {
            int together = underWay.incrementAndGet();
            boolean fits = together <= capacity.get();
            // The time that Livy takes to start spark-submit, or to give up. A failing POST holds a place meanwhile.
            LockSupport.parkNanos(Duration.ofMillis(50 + random.nextInt(100)).toNanos());
            if (!fits) {
                failed.incrementAndGet();
                return TestServer.Response.json(500, Map.of("msg", "overloaded"));
            }
            mostAtOnce.accumulateAndGet(together, Math::max);
            return livy.get();
        } finally {
            underWay.decrementAndGet();
        }
    }

    @Test
    void atMostATenthFailAndThePaceRisesAgain() {
        try (FakeCluster cluster = new FakeCluster(Clock.systemUTC());
                ServiceProcess service = ServiceProcess.start(
                        TestDatabase.create(),
                        Scratch.folder("files"),
                        Map.of("SLICED_LOOKUP_TIMEOUT", "1s", "SLICED_POLL_INTERVAL", "500ms"))) {
            cluster.always("POST .*", this::limited);
            Api api = service.api("paced");
            api.put("", "").ok();
            api.put("linkedservices/spark", service("Livy", "url:'" + cluster.url() + "', maxConcurrentBatches:1000"))
                    .ok();
            api.put("linkedservices/store", service("AzureSqlDatabase", "")).ok();
            api.put(
                            "datasets/out",
                            "{properties:{type:'AzureSqlTable', linkedServiceName:'store', availability:{" + HOURLY
                                    + "}}}")
                    .ok();

            produce(api, 200);
            assertThat(failed.get()).isBetween(1, 20);
            assertThat(cluster.started()).hasSize(200).doesNotHaveDuplicates();

            capacity.set(100);
            produce(api, 500);
            assertThat(mostAtOnce.get()).isGreaterThan(8);
        }
    }

    private static void produce(Api api, int hours) {
        api.put(
                        "pipelines/p",
                        pipeline(
                                hour(0),
                                hour(hours),
                                activity("", "out", "concurrency:100", "entryFilePath:'local:/main.jar'")))
                .ok();
        await().atMost(Duration.ofMinutes(4))
                .pollInterval(Duration.ofMillis(500))
                .until(() -> api.states("out").equals(Collections.nCopies(hours, "Ready")));
    }
}
