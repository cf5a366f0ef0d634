package dev.sliced.api.definitions;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.hours;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.service;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.Gateway;
import dev.sliced.support.Api;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceTestBase;
import dev.sliced.support.Shell;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

class ApplyTest extends ServiceTestBase {
    private static String named(String name, String definition) {
        return "{name:'" + name + "', " + definition.substring(1);
    }

    private static final String PIPELINE = named("p", pipeline(hour(0), hour(2), activity("", "out", "")));
    private static final String DATASET = named("out", dataset("out", HOURLY, ""));

    @Test
    void worksOutKindsAndOrderAndSaysWhatChanged() {
        assertThat(settled(api.post("apply", "[" + PIPELINE + "," + DATASET + "]"))
                        .text())
                .isEqualTo(
                        "{\"created\":[\"datasets/out\",\"pipelines/p\"],\"changed\":[],\"unchanged\":[],\"warnings\":[]}");
        assertThat(api.post(
                                "apply?format=table",
                                "[" + PIPELINE.replace("policy:{", "policy:{retry:1") + "," + DATASET + "]")
                        .text())
                .startsWith(
                        "changed   pipelines/p\nunchanged datasets/out\nwarning   pipelines/p: properties.activities[0].policy.retry");
        assertThat(states("out")).containsExactly("Ready", "Ready");
    }

    @Test
    void aFolderIsAllOrNothingAndEachFaultNamesItsFile() throws IOException {
        IntStream.range(0, 1200)
                .forEach(
                        i -> Scratch.write(store.resolve("d" + i + ".json"), named("d" + i, dataset("d", HOURLY, ""))));
        Files.writeString(store.resolve("out.json"), DATASET, StandardCharsets.UTF_16);
        Scratch.write(store.resolve("p.json"), PIPELINE.replace("'spark'", "'spork'"));
        Scratch.write(store.resolve("x.json"), "{\n  oops");
        Scratch.write(store.resolve("y.json"), "{resources:[]}");
        String command = "curl -H \"Authorization: Bearer $TOKEN\" $F/apply $(printf -- '-F file=@%s ' *.json)";

        assertThat(Shell.run(api, store, command))
                .contains("x.json: $", "line 2", "y.json: resources", "has no linked service");
        assertThat(Shell.run(api, store, "rm x.json y.json; " + command))
                .contains("p.json: properties.activities[0].linkedServiceName");
        assertThat(api.all("datasets")).isEmpty();
        Scratch.write(store.resolve("p.json"), PIPELINE);
        assertThat(Api.JSON.readTree(Shell.run(api, store, command)).path("created"))
                .hasSize(1202);
        assertThat(api.with("Content-Type", "multipart/form-data")
                        .post("apply", "x")
                        .refused(400))
                .contains("not valid multipart");
    }

    @Test
    void applyingAnExportChangesNothingAndKeepsTheSecrets() {
        useCluster("token:'MARKER'");
        put(
                "linkedservices/chat",
                service("Webhook", "webhookUrl:'http://127.0.0.1:9/MARKER?a=MARKER', secret:'MARKER'"));
        produce(1, "");
        post("pipelines/p/pause");
        String export = api.get("export").ok().text();
        assertThat(export).doesNotContain("MARKER").contains("\"isPaused\":true");

        Api.Reply applied = settled(api.post("apply", export));
        assertThat(applied.json().path("unchanged")).hasSize(5);
        assertThat(api.post("apply", export.replace(cluster.url(), "http://127.0.0.1:9"))
                        .refused(400))
                .contains("address is unchanged");
        cluster.requests.clear();
        post("linkedservices/spark/test");
        assertThat(cluster.requests.element().headers()).containsEntry("Authorization", "Bearer MARKER");
    }

    @Test
    void aDryRunShowsWhatWouldRunAndStoresAndCallsNothing() {
        produce(2, "");
        poll();
        cluster.requests.clear();
        String before = api.get("export").text();
        JsonNode preview = put(
                        "pipelines/p?dryRun=true",
                        pipeline(hour(0), "9999-09-09", activity("", "out", "concurrency:3")))
                .json()
                .path("dryRun");

        assertThat(preview.path("windowsDue").asInt()).isEqualTo(22);
        assertThat(preview.at("/activities/0/firstWindows").findValuesAsString("start"))
                .hasSize(5)
                .startsWith(hour(2).toString());
        assertThat(preview.at("/activities/0/livyRequest/conf/spark.sliced.window.end")
                        .asString())
                .isEqualTo(hour(3).toString());
        settled(api.post("apply?dryRun", named("store", service("OnPremisesFileServer", "host:'elsewhere'"))));
        put("datasets/out/slices/setstatus?dryRun=true&" + hours(0, 2), "{SliceState:'Waiting'}");
        put("/factories/other?dryRun=true", "");
        assertThat(api.get("export").text()).isEqualTo(before);
        assertThat(api.all("/factories")).hasSize(1);
        assertThat(cluster.requests).isEmpty();
    }

    @Test
    void aLinkedServicesConnectionCanBeTested() {
        assertThat(post("linkedservices/store/test").at("/checks/0/message")).contains("can be read");
        put("linkedservices/gone", service("OnPremisesFileServer", "host:'gone'"));
        assertThat(api.post("linkedservices/gone/test").refused(502)).contains("missing or not mounted");
        try (Gateway gateway = Gateway.hdInsight(cluster.url(), /* yarn= */ null)) {
            put("linkedservices/spark", gateway.linkedService("store"));
            assertThat(post("linkedservices/spark/test").json().path("checks").findValuesAsString("ok"))
                    .containsExactly("true", "false");
            put("linkedservices/spark", gateway.linkedService("store").replace(Gateway.PASSWORD, "wrong"));
            assertThat(api.post("linkedservices/spark/test").refused(502)).contains("does not accept the credentials");
        }
    }
}
