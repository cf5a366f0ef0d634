package dev.sliced.real;

import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.service;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sliced.support.Api;
import dev.sliced.support.RealServer;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceProcess;
import dev.sliced.support.SparkTestJobs;
import dev.sliced.support.TestDatabase;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

/** Jobs on real Livy and local Spark. */
@Tag("cluster")
class SparkJobsIT {
    private static final Path FILES = Scratch.folder("files");
    private static final TestDatabase DATABASE = TestDatabase.create();
    private static RealServer livy;
    private static ServiceProcess service;

    @BeforeAll
    static void start() {
        livy = RealServer.livy("0.7.1", "spark", FILES, /* yarn= */ null);
        service = startService();
        SparkTestJobs.install(FILES);
        SparkTestJobs.jar("Library", FILES.resolve("job/jars/library.jar"));
        Scratch.write(FILES.resolve("job/pyFiles/library.py"), "ORIGIN='from-pyFiles'");
        Scratch.write(FILES.resolve("job/files/note.txt"), "from-files");
        SparkTestJobs.zip(
                Scratch.write(FILES.resolve("bundle/inner.txt"), "from-archives")
                        .getParent(),
                FILES.resolve("job/archives/bundle.zip"));
    }

    @AfterAll
    static void stop() {
        service.close();
        livy.close();
    }

    private static ServiceProcess startService() {
        return ServiceProcess.start(DATABASE, FILES, Map.of("SLICED_POLL_INTERVAL", "300ms"));
    }

    private static Api run(String factory, RealServer on, String job) {
        return service.api(factory)
                .oneHourOf(FILES, service("Livy", "url:'" + on.url() + "', linkedServiceName:'store'"), "", job);
    }

    @Test
    void aJarJobGetsAllFourFolders() {
        run("jar", livy, SparkTestJobs.scriptedJob("reports", FILES.resolve("jar.txt")))
                .awaitStates("out", "Ready");
        assertThat(FILES.resolve("jar.txt"))
                .hasContent("from-jars ORIGIN='from-pyFiles' from-files from-archives " + hour(0));
    }

    @Test
    void aPythonJobGetsAllFourFolders() {
        Scratch.write(
                FILES.resolve("job/scripted_job.py"), Scratch.read(SparkTestJobs.SOURCES.resolve("scripted_job.py")));
        try (RealServer python = RealServer.livy("0.7.1", "pyspark", FILES, /* yarn= */ null)) {
            run(
                            "python",
                            python,
                            "rootPath:'job', entryFilePath:'scripted_job.py', arguments:['" + FILES + "/python.txt']")
                    .awaitStates("out", "Ready");
        }
        assertThat(FILES.resolve("python.txt"))
                .hasContent("from-jars from-pyFiles from-files from-archives " + hour(0));
    }

    @Test
    void aFailedJobShowsItsErrorAndIsReadyAfterARerun() {
        Api api = run("failing", livy, SparkTestJobs.scriptedJob("needs", FILES.resolve("cure")));
        api.awaitStates("out", "Failed");
        assertThat(api.all("slices").get(0).path("reason").asString())
                .isEqualTo("java.lang.IllegalStateException: no cure");
        assertThat(api.log(api.runs("out").get(0))).contains("at ScriptedJob.main");

        Scratch.write(FILES.resolve("cure"), "");
        assertThat(api.post("rerun").at("/rerun")).isEqualTo("1");
        api.awaitStates("out", "Ready");
    }

    @Test
    void aRestartPicksTheSameBatchUp() {
        Api api = run("restart", livy, SparkTestJobs.scriptedJob("awaits", FILES.resolve("go")));
        await().atMost(Duration.ofMinutes(2)).until(() -> Files.exists(FILES.resolve("go.started")));
        JsonNode before = api.runs("out").get(0);
        service.close();
        service = startService();
        Scratch.write(FILES.resolve("go"), "");

        api = service.api("restart");
        api.awaitStates("out", "Ready");
        assertThat(Api.column(api.runs("out"), "batchId"))
                .containsExactly(before.path("batchId").asString());
        // Livy numbers its batches in sequence, so the next id shows that nothing was submitted in between.
        assertThat(livy.api()
                        .post("/batches", "{\"file\": \"" + FILES + "/none.jar\"}")
                        .json()
                        .path("id")
                        .asInt())
                .isEqualTo(before.path("batchId").asInt() + 1);
    }

    @Test
    void aHugeLineCostsNeitherTheLogNorTheCause() {
        Api api = run("flood", livy, SparkTestJobs.scriptedJob("floods", FILES));
        api.awaitStates("out", "Failed");
        assertThat(api.all("slices").get(0).path("reason").asString())
                .isEqualTo("java.lang.IllegalStateException: flooded");
        assertThat(api.log(api.runs("out").get(0)))
                .contains("firstxxx", "xlast")
                .hasSizeLessThan(140_000);
    }
}
