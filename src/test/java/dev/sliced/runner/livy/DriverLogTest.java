package dev.sliced.runner.livy;

import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.catalog.Catalog;
import dev.sliced.catalog.Factory;
import dev.sliced.fake.Relay;
import dev.sliced.fake.TestServer;
import dev.sliced.slice.run.Runs;
import dev.sliced.support.Api;
import dev.sliced.support.Definitions;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceTestBase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.NullSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The driver's output on clusters that aggregate their logs, and behind gateways. */
class DriverLogTest extends ServiceTestBase {
    private static final String EXIT = "User application exited with status 1";
    private static final String CAUSE = "ValueError: no <readings> & \"more\"";
    private static final String AWAITED = "== The driver's output is not available yet ==";

    private void failJobs(Duration aggregationTakes) {
        cluster.script = job -> {
            job.stdout = "Traceback (most recent call last):\n  File \"main.py\"\n" + CAUSE + " " + cluster.jobCount()
                    + "\n";
            job.diagnostics = EXIT;
            job.aggregationTakes = aggregationTakes;
            job.failIn(Duration.ofSeconds(1));
        };
    }

    private String reason() {
        return slice("out", 0).path("reason").asString("");
    }

    private String log() {
        return api.log(api.runs("out").get(0));
    }

    @Test
    void theOutcomeIsCommittedAtOnceAndTheCauseFollows() throws IOException {
        failJobs(Duration.ofMinutes(1));
        hourly("out", "second");
        put(
                "pipelines/p",
                pipeline(
                        hour(0),
                        hour(1),
                        activity(
                                "",
                                "out, second",
                                "",
                                "rootPath:'job', entryFilePath:'main.jar', getDebugInfo:'Failure'")));
        poll();
        assertThat(states("out")).containsExactly("Failed");
        assertThat(reason()).isEqualTo(EXIT);
        assertThat(log()).contains(AWAITED);
        assertThat(cluster.batchesHeld()).isZero();

        pass(Duration.ofMinutes(2));
        assertThat(reason()).isEqualTo(CAUSE + " 0");
        assertThat(slice("second", 0).path("reason").asString()).isEqualTo(CAUSE + " 0");
        assertThat(as("reader", "test").runs("out").get(0).path("errorMessage").asString())
                .isEqualTo(CAUSE + " 0");
        assertThat(log())
                .contains("== Livy ==", EXIT, "== Driver stdout ==\nTraceback")
                .doesNotContain(AWAITED, "could not be read");
        try (Stream<Path> copies = Files.list(store.resolve("job/logs"))) {
            assertThat(copies.map(Scratch::read)).singleElement().asString().contains(CAUSE);
        }
    }

    @Test
    void anEarlierAttemptsCauseDoesNotBecomeTheReasonOfALaterOne() {
        failJobs(Duration.ofMinutes(1));
        cluster.script = cluster.script.andThen(
                job -> job.aggregationTakes = Duration.ofMinutes(cluster.jobCount() == 0 ? 1 : 4));
        produce(1, "retry:2");
        pass(Duration.ofMinutes(2));
        assertThat(Api.column(api.runs("out"), "errorMessage")).containsExactly(CAUSE + " 0", EXIT);
        assertThat(reason()).isEqualTo(EXIT);

        pass(Duration.ofMinutes(3));
        assertThat(reason()).isEqualTo(CAUSE + " 1");
    }

    @Test
    void aSliceThatAUserHasSetMeanwhileIsLeftAlone() {
        failJobs(Duration.ofMinutes(1));
        produce(1, "");
        poll();
        setStatus("out", 0, 1, "Skipped");
        pass(Duration.ofMinutes(2));

        assertThat(states("out")).containsExactly("Skipped");
        assertThat(reason()).doesNotContain(CAUSE);
        assertThat(log()).contains(CAUSE);
    }

    @Test
    void aCancelledRunGetsItsOutputButKeepsItsError() {
        failJobs(Duration.ofMinutes(1));
        cluster.script = cluster.script.andThen(job -> job.failIn(Duration.ofDays(1)));
        produce(1, "");
        poll();
        post("runs/" + api.runs("out").get(0).path("id").asString() + "/cancel");
        pass(Duration.ofMinutes(2));

        assertThat(states("out")).containsExactly("Failed/Canceled");
        assertThat(api.runs("out").get(0).path("errorMessage").asString()).doesNotContain(CAUSE);
        assertThat(log()).contains("== Livy ==", CAUSE);
    }

    @Test
    void theLogDoesNotWaitForALivyThatCannotDeleteTheBatch() {
        failJobs(Duration.ofSeconds(20));
        cluster.always("DELETE .*", TestServer.Fault.instead(TestServer.Response.json(500, "busy")));
        produce(1, "");
        pass(Duration.ofMinutes(1));
        assertThat(reason()).isEqualTo(CAUSE + " 0");

        cluster.heal();
        poll();
        assertThat(cluster.batchesHeld()).isZero();
    }

    @Test
    void theWaitOutlivesARestart() {
        failJobs(Duration.ofMinutes(1));
        produce(1, "");
        poll();
        service.stopEngine();
        service.startEngine();
        pass(Duration.ofMinutes(2));

        assertThat(reason()).isEqualTo(CAUSE + " 0");
    }

    @Test
    void aLogThatNeverComesIsGivenUpWithTheReason() {
        failJobs(Duration.ZERO);
        cluster.always("GET /jobhistory/.*", TestServer.Fault.instead(TestServer.Response.page(503, "Away")));
        produce(1, "");
        pass(Duration.ofMinutes(11));

        assertThat(log())
                .contains("== The driver's output could not be read ==", "answered 503")
                .doesNotContain(AWAITED);
        assertThat(reason()).isEqualTo(EXIT);
        assertThat(cluster.count("GET /jobhistory/.*")).isLessThan(40);
        assertThat(cluster.batchesHeld()).isZero();
    }

    @Test
    void aFileThatWasReadIsKeptWhenOnlyTheOtherComesLater() {
        failJobs(/* aggregationTakes= */ null);
        cluster.once("GET /node/.*/stderr/", TestServer.Fault.instead(TestServer.Response.page(503, "Busy")));
        cluster.once("GET /node/.*/stdout/", Supplier::get);
        cluster.always(
                "GET /(node/.*/stdout/|ws/v1/node/.*)",
                TestServer.Fault.instead(TestServer.Response.page(404, "Gone")));
        cluster.always(
                "GET /node/.*/stderr/",
                TestServer.Fault.instead(TestServer.Response.page(200, "<pre>Error: a later one</pre>")));
        produce(1, "");
        pass(Duration.ofMinutes(1));

        assertThat(log())
                .contains(CAUSE, "== Driver stderr ==\nError: a later one")
                .doesNotContain(AWAITED);
        assertThat(reason()).isEqualTo(CAUSE + " 0");
    }

    @Test
    void aLogThatYarnsRulesWithholdSaysSoAndIsNotWaitedFor() {
        failJobs(Duration.ZERO);
        cluster.always(
                "GET /jobhistory/.*",
                TestServer.Fault.instead(TestServer.Response.page(
                        200, "<h1>User [dr.who] is not authorized to view the logs for x</h1>")));
        produce(1, "");
        poll();

        assertThat(log()).contains("does not let dr.who view it").doesNotContain(AWAITED);
    }

    @ParameterizedTest
    @NullSource
    @ValueSource(strings = "PT20S")
    void anExitCodeComesWithTheJobsLastLine(Duration aggregationTakes) {
        failJobs(aggregationTakes);
        cluster.script = cluster.script.andThen(job -> job.stdout = "reading\nno rows for this hour\n");
        produce(1, "");
        pass(Duration.ofMinutes(1));

        assertThat(reason()).isEqualTo(EXIT + "; its last line of output: no rows for this hour");
    }

    @Test
    void aCauseFarAboveTheEndOfAnAggregatedLogIsFound() {
        failJobs(Duration.ofSeconds(20));
        cluster.script = cluster.script.andThen(job ->
                job.stdout = "Exception in thread \"main\" java.lang.Error: early\n" + "<noise>\n".repeat(300_000));
        produce(1, "");
        pass(Duration.ofMinutes(1));

        assertThat(reason()).isEqualTo("java.lang.Error: early");
    }

    @ParameterizedTest
    @NullSource
    @ValueSource(strings = "PT20S")
    void whatTheDriverLoggedIsNotTheCauseOfAKillByYarn(Duration aggregationTakes) {
        failJobs(aggregationTakes);
        cluster.script = cluster.script.andThen(job -> {
            job.stdout = "java.io.IOException: caught and tried again\n";
            job.diagnostics =
                    "Application a failed 1 times due to AM Container for b exited with  exitCode: -104\nFailing this attempt.Diagnostics: [2024-03-02 00:30:01.000]Container c is running beyond its limit.\nDump";
        });
        produce(1, "");
        pass(Duration.ofMinutes(1));

        assertThat(log()).contains("caught and tried again");
        assertThat(reason())
                .isEqualTo("YARN ended the driver with the exit code -104: Container c is running beyond its limit.");
    }

    @Test
    void theReasonAndTheNoteDoNotMissWhatHasComeSince() throws IOException {
        failJobs(Duration.ofSeconds(20));
        cluster.script = cluster.script.andThen(job -> {
            job.stdout = "all well\n";
            job.diagnostics = "";
        });
        Path inTheWay = Scratch.write(store.resolve("job/logs"), "not a folder");
        hourly("out");
        put(
                "pipelines/p",
                pipeline(
                        hour(0),
                        hour(1),
                        activity("", "out", "", "rootPath:'job', entryFilePath:'main.jar', getDebugInfo:'Failure'")));
        poll();
        assertThat(reason()).endsWith("a part of its log could not be read.");
        assertThat(api.runs("out").get(0).toString()).contains("could not be copied");

        Files.delete(inTheWay);
        pass(Duration.ofMinutes(1));
        assertThat(reason()).endsWith("its log shows no exception.");
        assertThat(api.runs("out").get(0).toString()).doesNotContain("could not be copied");
    }

    @Test
    void livysLinkLeadsToTheOutputWithoutAYarnUrl() {
        useCluster("");
        failJobs(/* aggregationTakes= */ null);
        cluster.script = cluster.script.andThen(job -> job.failIn(Duration.ofSeconds(20)));
        produce(1, "");
        pass(Duration.ofMinutes(1));

        assertThat(reason()).isEqualTo(CAUSE + " 0");
    }

    @Test
    void nodesThatStaySilentAreAskedOnceForEachRunUntilTheyAnswer() {
        try (Relay node = new Relay(cluster)) {
            cluster.nodeUrl = node.url();
            node.always(".*", TestServer.Fault.instead(TestServer.Response.DROP));
            failJobs(/* aggregationTakes= */ null);
            produce(1, "");
            poll();
            assertThat(log()).contains(AWAITED);
            pass(Duration.ofMinutes(3));
            assertThat(log()).contains("could not be read ==").doesNotContain(AWAITED);

            node.requests.clear();
            post("rerun");
            poll();
            assertThat(api.log(api.runs("out").get(1)))
                    .contains("could not be read ==")
                    .doesNotContain(AWAITED);
            // A GET whose connection is dropped is sent twice.
            assertThat(node.requests).hasSize(2);

            // Much later, a silence may be a new and short one.
            jumpTo(clock.instant().plus(Duration.ofHours(1)));
            post("rerun");
            poll();
            assertThat(api.log(api.runs("out").get(2))).contains(AWAITED);
            node.heal();
            pass(Duration.ofSeconds(20));
            assertThat(reason()).isEqualTo(CAUSE + " 2");
        }
    }

    @Test
    void theClusterOfARunThatOnlyAwaitsItsLogCanBeDeleted() {
        failJobs(Duration.ofMinutes(5));
        produce(1, "");
        poll();
        Factory factory = service.bean(Catalog.class).read("test");

        assertThat(service.bean(Runs.class).open(factory))
                .singleElement()
                .matches(service.bean(LivyRunner.class)::awaitsLog);
        api.delete("pipelines/p").ok();
        api.delete("datasets/out").ok();
        api.delete("linkedservices/spark").ok();
        pass(Duration.ofMinutes(1));
        assertThat(service.bean(Runs.class).open(factory)).isEmpty();
    }

    @Test
    void aPasswordGoesNeitherToTheNodeNorToTheHistoryServer() {
        try (Relay node = new Relay(cluster);
                Relay history = new Relay(cluster)) {
            cluster.nodeUrl = node.url();
            cluster.historyUrl = history.url();
            useCluster("yarnUrl:'" + cluster.url() + "', userName:'ann', password:'hush'");
            failJobs(Duration.ZERO);
            produce(1, "");
            poll();

            assertThat(reason()).isEqualTo(CAUSE + " 0");
            assertThat(List.of(node, history))
                    .allSatisfy(server -> assertThat(server.requests)
                            .isNotEmpty()
                            .noneMatch(request -> request.headers().containsKey("Authorization")));
        }
    }

    @Test
    void behindKnoxLivysLinkIsRememberedAndFollowedWithThePassword() {
        try (Relay knox = new Relay(
                cluster,
                path -> path.replaceFirst("^/gateway/prod/(livy/v1|yarnuiv2)", "")
                        .replaceFirst("^/gateway/prod/resourcemanager", "/ws")
                        .replaceFirst("^/gateway/prod/jobhistory/joblogs", "/jobhistory/logs"))) {
            String gateway = knox.url() + "/gateway/prod";
            cluster.yarnBlanksLogLinks = true;
            cluster.nodeUrl = gateway + "/yarnuiv2";
            cluster.logLinkQuery = "?scheme=http&host=node&port=8042";
            put(
                    "linkedservices/spark",
                    Definitions.service(
                            "Livy",
                            "url:'%s/livy/v1', yarnUrl:'%<s/resourcemanager', userName:'ann', password:'hush', linkedServiceName:'store'"
                                    .formatted(gateway)));
            // Knox's rewritten redirect lacks the parameter start, and the cause lies above the last 4 kB.
            knox.always(
                    "GET .*/containerlogs/.*/stdout/",
                    server -> new TestServer.Response(
                            307,
                            Map.of(
                                    "Location",
                                    server.get()
                                            .headers()
                                            .get("Location")
                                            .replaceFirst(
                                                    ".*/jobhistory/logs(.*)\\?.*",
                                                    gateway
                                                            + "/jobhistory/joblogs$1?scheme=http&host=history&port=19888")),
                            ""));

            failJobs(Duration.ofSeconds(20));
            cluster.script = cluster.script.andThen(job -> job.stdout = job.stdout.concat("more\n".repeat(2000)));
            produce(1, "");
            pass(Duration.ofMinutes(1));

            assertThat(reason()).isEqualTo(CAUSE + " 0");
            assertThat(knox.requests).allMatch(request -> request.headers().containsKey("Authorization"));
        }
    }

    @Test
    void hdInsightsGatewayServesTheLiveLogAndThenTheHistoryPage() {
        try (Relay gateway =
                new Relay(cluster, path -> path.replaceFirst("^/livy|^/yarnui(/127.0.0.1/port/\\d+(?=/node))?", ""))) {
            cluster.nodeUrl = "http://127.0.0.1:" + Scratch.ports(1);
            put(
                    "linkedservices/spark",
                    Definitions.service(
                            "HDInsight",
                            "clusterUri:'%s', userName:'ann', password:'hush', linkedServiceName:'store'"
                                    .formatted(gateway.url())));
            failJobs(Duration.ofSeconds(20));
            cluster.script = cluster.script.andThen(job -> job.failIn(Duration.ofMinutes(1)));
            produce(1, "");
            poll();
            assertThat(log()).contains(CAUSE);

            pass(Duration.ofMinutes(2));
            assertThat(reason()).isEqualTo(CAUSE + " 0");
        }
    }
}
