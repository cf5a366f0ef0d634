package dev.sliced.bench;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.hours;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.service;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sliced.fake.FakeCluster;
import dev.sliced.fake.FakeJob;
import dev.sliced.support.Api;
import dev.sliced.support.Scratch;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;

/**
 * Makes an older build strand slices in each way that the first release could, and checks that the current build heals
 * them.
 */
final class StrandedSlices {
    private StrandedSlices() {}

    static void strand(Api api, Path data, FakeCluster cluster) {
        cluster.script = job -> job.endIn(
                Duration.ofHours(job.label().equals("raw") ? 1 : 0),
                !job.toString().equals("hours@5"));
        api.oneHourOf(
                data,
                service("Livy", "url:'%1$s', yarnUrl:'%1$s', linkedServiceName:'store'".formatted(cluster.url())),
                "",
                "rootPath:'job', entryFilePath:'main.jar'");
        Stream.of("a", "b", "in", "shared", "long", "reader", "hours", "raw", "clean", "after")
                .forEach(name ->
                        api.put("datasets/" + name, dataset(name, HOURLY, "")).ok());

        deploy(api, "old", 0, 2, "", "b");
        api.awaitStates("b", "Ready", "Ready");
        api.delete("pipelines/old").ok();
        deploy(api, "taker", 0, 2, "", "a, b");

        deploy(api, "backfill", 0, 1, "in", "shared");
        deploy(api, "live", 1, 2, "", "shared");
        api.awaitStates("shared", "Waiting/DatasetDependencies", "Ready");
        deploy(api, "live", 1, 3, "", "shared");
        api.put("datasets/in/slices/setstatus?" + hours(0, 1), "{SliceState:'Ready'}")
                .ok();

        runOneTimePipeline(api, "long", hour(0), hour(4));
        deploy(api, "reader", 0, 4, "long", "reader");

        runOneTimePipeline(api, "hours", hour(0).plusSeconds(1800), hour(24));
        api.delete("pipelines/hours").ok();
        deploy(api, "hourly", 0, 24, "", "hours");
        await().until(() -> api.runs("hours").size() == 25
                && api.all("slices?dataset=hours&state=InProgress").isEmpty());

        deploy(api, "after", 5, 6, "hours", "after");
        await().until(() -> api.states("after").equals(List.of("Waiting/DatasetDependencies")));

        makeExternalWhileItsProducerIsKilled(api, data, cluster);
    }

    static void checkHealed(Api api) {
        await().atMost(Duration.ofMinutes(1)).untilAsserted(() -> {
            for (String dataset : List.of("a", "shared", "reader", "clean")) {
                assertThat(api.states(dataset)).as(dataset).containsOnly("Ready");
            }
            assertThat(Stream.of("Waiting", "Ready", "Failed")
                            .map(state -> api.get("status?pipeline=hourly").at("/slices/" + state)))
                    .containsExactly("0", "23", "1");
        });
        assertThat(api.runs("hours")).hasSize(25);
        assertThat(api.runs("after"))
                .as("the runs of a reader of the Failed hour")
                .isEmpty();
        System.out.println("All that was stranded has been set going:");
        api.get("/actuator/prometheus")
                .text()
                .lines()
                .filter(line -> line.startsWith("sliced_healed"))
                .forEach(System.out::println);
    }

    private static void makeExternalWhileItsProducerIsKilled(Api api, Path data, FakeCluster cluster) {
        deploy(api, "producer", 0, 1, "", "raw");
        deploy(api, "cleaner", 0, 1, "raw", "clean");
        await().until(() -> cluster.started().contains("raw@0"));
        FakeJob job = cluster.job(cluster.started().indexOf("raw@0"));
        job.ignoresLivyKill = job.ignoresYarnKill = true;
        api.delete("pipelines/producer").ok();
        api.put("datasets/raw", dataset("raw", HOURLY, "external:true")).ok();
        Scratch.write(data.resolve("raw/2024-03-01/00/part"), "x");
        job.ignoresYarnKill = false;
        await().until(() -> api.runs("raw").get(0).path("status").asString().equals("Canceled"));
        cluster.script = FakeJob::succeed;
    }

    private static void runOneTimePipeline(Api api, String dataset, Instant start, Instant end) {
        api.put(
                        "pipelines/" + dataset,
                        pipeline(start, end, activity("", dataset, ""))
                                .replace("{start", "{pipelineMode:'OneTime', start"))
                .ok();
        api.awaitStates(dataset, "Ready");
    }

    private static void deploy(Api api, String name, int from, int until, String inputs, String outputs) {
        api.put("pipelines/" + name, pipeline(hour(from), hour(until), activity(inputs, outputs, "")))
                .ok();
    }
}
