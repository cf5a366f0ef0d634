package dev.sliced.real;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.service;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sliced.fake.Gateway;
import dev.sliced.fake.TestServer;
import dev.sliced.support.Api;
import dev.sliced.support.RealCluster;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceProcess;
import dev.sliced.support.SparkTestJobs;
import dev.sliced.support.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

/** The service against real Livy on real YARN, behind a gateway like HDInsight's. */
@Tag("cluster")
@ParameterizedClass
@ValueSource(strings = {"0.5.0", "0.7.1"})
class YarnIT {
    private static ServiceProcess service;

    private final String version;
    private final Gateway gateway;
    private final Path signal = RealCluster.FILES.resolve(UUID.randomUUID().toString());
    private final List<String> earlier = Api.column(RealCluster.applications(), "id");
    private final Api api = service.api("f" + signal.getFileName());

    YarnIT(String version) {
        this.version = version;
        this.gateway = Gateway.hdInsight(RealCluster.livy(version).url(), RealCluster.YARN.url());
    }

    @BeforeAll
    static void start() {
        service =
                ServiceProcess.start(TestDatabase.create(), RealCluster.FILES, Map.of("SLICED_POLL_INTERVAL", "500ms"));
    }

    @AfterAll
    static void stop() {
        service.close();
    }

    @AfterEach
    void yarnHoldsExactlyOneApplicationForEachAttempt() {
        gateway.close();
        assertThat(Api.column(RealCluster.applications(), "id").stream().filter(id -> !earlier.contains(id)))
                .containsExactlyInAnyOrderElementsOf(Api.column(api.runs("out"), "applicationId"));
        api.runs("out").stream()
                .filter(run -> run.has("disagreement"))
                .forEach(run -> System.out.println(
                        "Livy " + version + ": " + run.path("disagreement").asString()));
    }

    private void run(String action, String policy) {
        api.oneHourOf(
                RealCluster.FILES, gateway.linkedService("store"), policy, SparkTestJobs.scriptedJob(action, signal));
    }

    @Test
    void aFailureShowsTheDriversExceptionAndItsRerunSucceeds() {
        run("needs", "");
        api.awaitStates("out", "Failed");
        JsonNode failed = api.runs("out").get(0);
        assertThat(failed.path("errorMessage").asString())
                .isEqualTo("java.lang.IllegalStateException: no " + signal.getFileName());
        assertThat(api.log(failed)).contains("== YARN diagnostics ==", "== Driver stderr ==", "at ScriptedJob.main");

        assertThat(Path.of(signal + ".attempts"))
                .as("one mark for each start of the driver")
                .hasContent("x");

        Scratch.write(signal, "");
        api.post("rerun").ok();
        api.awaitStates("out", "Ready");
    }

    @Test
    void aTimeOutKillsTheApplication() {
        run("awaits", "timeout:'00:00:25'");
        api.awaitStates("out", "Failed/TimedOut");
        assertThat(RealCluster.YARN
                        .api()
                        .get("/ws/v1/cluster/apps/"
                                + api.runs("out").get(0).path("applicationId").asString())
                        .at("/app/state"))
                .isEqualTo("KILLED");
    }

    @Test
    void aLostAnswerIsOneRun() {
        gateway.once("POST .*", TestServer.Fault.afterwards(TestServer.Response.page(502, "502.3 - Bad Gateway")));
        Scratch.write(signal, "");
        run("needs", "retry:3");
        api.awaitStates("out", "Ready");
        assertThat(gateway.count("POST .*")).isEqualTo(1);
    }

    @Test
    void aRunOutlivesALivyRestart() {
        run("awaits", "retry:3");
        await().atMost(Duration.ofMinutes(4)).until(() -> Files.exists(Path.of(signal + ".started")));
        RealCluster.crashLivy(version);
        Scratch.write(signal, "");
        api.awaitStates("out", "Ready");
        assertThat(gateway.count("POST .*")).isEqualTo(1);
    }

    /** For the first run, Sliced does not yet know that the cluster uses YARN. For the second run, it does. */
    @Test
    void archivesAndOddNamesWorkWithoutAYarnUrl() throws IOException {
        Files.createDirectories(signal.resolve("my job"));
        Files.copy(RealCluster.FILES.resolve("job/main.jar"), signal.resolve("my job/main [1].jar"));
        Scratch.write(signal.resolve("my job/files/a b%.txt"), "from-files");
        SparkTestJobs.zip(
                Scratch.write(signal.resolve("bundle/inner.txt"), "from-archives")
                        .getParent(),
                signal.resolve("my job/archives/a b.zip"));
        api.put("", "").ok();
        api.put("linkedservices/store", service("OnPremisesFileServer", "host:'" + signal + "'"))
                .ok();
        api.put(
                        "linkedservices/spark",
                        service("Livy", "url:'" + RealCluster.livy(version).url() + "', linkedServiceName:'store'"))
                .ok();
        api.put("datasets/out", dataset("out", HOURLY, "").replace("{H}", "{H} end "))
                .ok();
        api.put(
                        "pipelines/p",
                        pipeline(
                                hour(0),
                                hour(2),
                                activity(
                                        "",
                                        "out",
                                        "",
                                        "rootPath:'my job', entryFilePath:'main [1].jar', className:'ScriptedJob', arguments:['copies', '-', 'a b%.txt', 'a b.zip/inner.txt']")))
                .ok();

        // Without a YARN URL, nothing corrects Livy 0.5 when it reports a successful job as dead. So check what the
        // jobs wrote, not their state.
        await().atMost(Duration.ofMinutes(4))
                .until(() -> api.states("out").stream().allMatch(state -> state.matches("Ready|Failed")));
        assertThat(List.of("00", "01"))
                .allSatisfy(hour -> assertThat(signal.resolve("out/2024-03-01/" + hour + " end /part-00000"))
                        .as(() -> api.log(api.runs("out").get(Integer.parseInt(hour))))
                        .hasContent("from-files\nfrom-archives"));
    }
}
