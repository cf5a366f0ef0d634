package dev.sliced.bench;

import static dev.sliced.support.Definitions.DAILY;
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
import dev.sliced.support.ServiceProcess;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.StringNode;

/**
 * Fills a database through an older build, leaves a job running, and has today's build take over. The argument is the
 * older jar.
 */
public final class Upgrade {
    private static final List<String> READS = List.of(
            "/openapi.json",
            "/factories",
            "linkedservices",
            "datasets",
            "pipelines",
            "export",
            "slices",
            "runs",
            "lineage",
            "status");
    // These fields change with time alone, so they are not compared.
    private static final Set<String> VOLATILE_FIELDS = Set.of("time", "lagSeconds");

    private Upgrade() {}

    public static void main(String[] arguments) {
        Program.run(() -> check(arguments[0]));
    }

    private static boolean check(String olderJar) {
        Path folder = Scratch.folder("upgrade");
        Path data = folder.resolve(".sliced/data");
        Scratch.write(data.resolve("job/main.jar"), "jar");
        Map<String, String> settings =
                Map.of("SERVER_PORT", String.valueOf(Scratch.ports(1)), "SLICED_POLL_INTERVAL", "200ms");
        FakeCluster cluster = new FakeCluster(Clock.systemUTC());
        FakeCluster secondCluster = new FakeCluster(Clock.systemUTC());
        Map<String, Api.Reply> before = new LinkedHashMap<>();
        try (ServiceProcess older =
                ServiceProcess.launch(olderJar, folder, settings).ready()) {
            Api api = older.api("kept");
            fill(api, data, cluster);
            StrandedSlices.strand(older.api("stranded"), data, secondCluster);
            Stream.concat(
                            READS.stream(),
                            Stream.of(
                                    "runs/" + api.runs("out").get(1).path("id").asString() + "/log"))
                    .forEach(path -> before.put(path, api.get(path).ok()));
        }

        try (ServiceProcess today = ServiceProcess.launch(folder, settings).ready()) {
            Api api = today.api("kept");
            List<String> losses = new ArrayList<>();
            before.forEach((path, old) -> losses.addAll(lost(path, content(old), content(api.get(path)))));
            losses.forEach(loss -> System.out.println("Lost: " + loss));
            System.out.println(
                    before.size() + " answers compared, the OpenAPI document among them: " + losses.size() + " losses");

            assertThat(api.with(
                                    "Authorization",
                                    "Bearer "
                                            + api.post("/tokens", "{name:'r', role:'reader'}")
                                                    .at("/token"))
                            .get("slices?state=Failed")
                            .at("/value/0/reason"))
                    .as("an old run's error, as a reader gets it")
                    .isEqualTo("the log of out@1");

            cluster.requests.clear();
            cluster.script = FakeJob::succeed;
            cluster.job(2).succeed();
            api.awaitStates("out", "Ready", "Failed", "Ready", "Ready", "Skipped");
            assertThat(cluster.started()).containsExactly("out@0", "out@1", "out@2", "out@3");
            assertThat(cluster.requests)
                    .allMatch(
                            request -> "Bearer s3cret".equals(request.headers().get("Authorization")));
            System.out.println("The running job was picked up with the stored secret, and no window ran twice");
            StrandedSlices.checkHealed(today.api("stranded"));
            return losses.isEmpty();
        }
    }

    private static void fill(Api api, Path data, FakeCluster cluster) {
        cluster.script = job -> {
            job.livyLog = "Error: the log of " + job;
            job.endIn(Duration.ofHours(cluster.jobCount() / 2), cluster.jobCount() != 1);
        };
        api.oneHourOf(
                data,
                service(
                        "Livy",
                        "url:'%1$s', yarnUrl:'%1$s', linkedServiceName:'store', token:'s3cret'"
                                .formatted(cluster.url())),
                "",
                "rootPath:'job', entryFilePath:'main.jar', arguments:['out']");
        api.put("pipelines/p", pipeline(hour(0), hour(5), activity("", "out", "")))
                .ok();
        api.put("datasets/out/slices/setstatus?" + hours(4, 5), "{SliceState:'Skipped'}")
                .ok();
        api.put("datasets/local", dataset("local", DAILY + ", timeZone:'Europe/Berlin'", ""))
                .ok();
        api.put("pipelines/q", pipeline(hour(0), hour(48), activity("out", "local", "")))
                .ok();
        api.post("pipelines/q/pause").ok();
        api.awaitStates("out", "Ready", "Failed", "InProgress", "Waiting/ConcurrencyLimit", "Skipped");
        await().until(() -> api.runs("out").get(2).path("status").asString().equals("Running"));
    }

    private static JsonNode content(Api.Reply reply) {
        return reply.header("Content-Type").contains("json") ? reply.json() : StringNode.valueOf(reply.text());
    }

    /** What the old answer had and the new one lacks. Additions are no loss. */
    private static List<String> lost(String path, JsonNode old, JsonNode now) {
        if (old.isObject() && now.isObject()) {
            return old.propertyStream()
                    .filter(entry -> !VOLATILE_FIELDS.contains(entry.getKey())
                            || !entry.getValue().isValueNode())
                    .flatMap(entry ->
                            lost(path + "/" + entry.getKey(), entry.getValue(), now.path(entry.getKey())).stream())
                    .toList();
        }
        if (old.isArray() && now.isArray()) {
            return old.valueStream()
                    .filter(item -> now.valueStream()
                            .noneMatch(other -> lost(path, item, other).isEmpty()))
                    .map(item -> path + " had " + item)
                    .toList();
        }
        return old.equals(now) ? List.of() : List.of(path + " was " + old + ", and is " + now);
    }
}
