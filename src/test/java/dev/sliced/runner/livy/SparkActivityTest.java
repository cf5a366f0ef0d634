package dev.sliced.runner.livy;

import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.service;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.support.Api;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceTestBase;
import java.io.File;
import java.time.Duration;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;

class SparkActivityTest extends ServiceTestBase {
    private void run(String spark) {
        hourly("out");
        put("pipelines/p", pipeline(hour(5), hour(6), activity("", "out", "", spark)));
    }

    @Test
    void everyPropertyReachesLivy() {
        Stream.of(
                        "app/main.py",
                        "jars/b.jar",
                        "jars/a.jar",
                        "jars/.a.jar.crc",
                        "pyFiles/__pycache__/lib.pyc",
                        "pyFiles/lib.py",
                        "files/x y.txt",
                        "archives/env.zip")
                .forEach(name -> Scratch.write(store.resolve("jobs/2024/" + name), "x"));
        run("""
                rootPath:"$$Text.Format('jobs\\\\\\\\{0:yyyy}', SliceStart)", entryFilePath:'app\\\\main.py', className:'a.B', proxyUser:'etl',
                arguments:["$$Text.Format('{0:HH}-{1:%H}', WindowStart, WindowEnd)", 1.10, 'a b; $(c)'],
                sparkConfig:{'spark.yarn.tags':'team', 'spark.Day':'$$Date.DayOfYear(SliceStart)', 'spark.on':true},
                queue:'night', driverMemory:'2g', driverCores:2, executorMemory:'4g', executorCores:'3', numExecutors:4""");

        JsonNode run = api.runs("out").get(0);
        assertThat(cluster.job(0).request).isEqualTo(Api.JSON.readTree("""
                {"file": "ROOT/app/main.py", "name": "NAME", "className": "a.B", "proxyUser": "etl", "args": ["05-6", "1.10", "a b; $(c)"],
                 "jars": ["ROOT/jars/a.jar", "ROOT/jars/b.jar"], "pyFiles": ["ROOT/pyFiles/lib.py"],
                 "files": ["ROOT/files/x%20y.txt"], "archives": ["ROOT/archives/env.zip"],
                 "queue": "night", "driverMemory": "2g", "driverCores": 2, "executorMemory": "4g", "executorCores": 3, "numExecutors": 4,
                 "conf": {"spark.yarn.tags": "team,TAG", "spark.Day": "61", "spark.on": "true", "spark.yarn.maxAppAttempts": "1",
                          "spark.sliced.window.start": "2024-03-01T05:00:00Z", "spark.sliced.window.end": "2024-03-01T06:00:00Z",
                          "spark.sliced.output.out": "STORE/out/2024-03-01/05"}}""".replace("ROOT", "STORE/jobs/2024")
                .replace("STORE", "file://" + store)
                .replace("NAME", run.path("batchName").asString())
                .replace("TAG", run.path("yarnTag").asString())));
    }

    @Test
    void aMissingEntryFileFailsTheRunBeforeSubmission() {
        run("rootPath:'job', entryFilePath:'Main.jar2'");
        assertThat(states("out")).containsExactly("Failed");
        assertThat(api.runs("out").get(0).path("errorMessage").asString()).contains(store + "/job/Main.jar2");
        assertThat(cluster.requests).isEmpty();
    }

    @ParameterizedTest
    @CsvSource({
        "None, true, 0",
        "None, false, 0",
        "Failure, true, 0",
        "Failure, false, 1",
        "Always, true, 1",
        "Always, false, 1"
    })
    void logsAreCopiedWhenAskedFor(String when, boolean succeeds, int copies) {
        cluster.script = job -> {
            job.livyLog = "hello \0 from Spark";
            job.endIn(Duration.ZERO, succeeds);
        };
        run("rootPath:'job', entryFilePath:'main.jar', getDebugInfo:'" + when + "'");
        assertThat(requireNonNullElse(store.resolve("job/logs").toFile().listFiles(), new File[0]))
                .hasSize(copies)
                .allSatisfy(file -> assertThat(file).content().contains("from Spark"));
        assertThat(api.log(api.runs("out").get(0))).contains("hello", "from Spark");
    }

    @Test
    void aFailureToCopyTheLogDoesNotChangeTheOutcome() {
        Scratch.write(store.resolve("job/logs"), "a file where the folder should be");
        run("rootPath:'job', entryFilePath:'main.jar', getDebugInfo:'Always'");
        assertThat(states("out")).containsExactly("Ready");
        assertThat(api.runs("out").get(0).path("note").asString()).contains("could not be copied");
    }

    @Test
    void theJobsStoreCanDifferAndItsAbsenceIsAnOutage() {
        put("linkedservices/other", service("OnPremisesFileServer", "host:'" + store + "/mount'"));
        run("rootPath:'/', entryFilePath:'main.jar', sparkJobLinkedService:'other'");
        pass(Duration.ofMinutes(1));
        assertThat(states("out")).containsExactly("Waiting/ComputeResources");
        assertThat(slice("out", 5).path("reason").asString()).contains("other is unavailable", "not mounted");
        assertThat(api.runs("out")).isEmpty();

        Scratch.write(store.resolve("mount/main.jar"), "jar");
        poll();
        assertThat(runStatuses("out")).containsExactly("Succeeded");
        assertThat(cluster.job(0).request.path("file").asString()).endsWith("/mount/main.jar");
    }

    @Test
    void aRunShowsItsLogAndItsLinkToYarn() {
        cluster.script = job -> job.livyLog = "half way";
        produce(1, "");
        JsonNode run = api.all("datasets/out/sliceruns?start=" + hour(0)).get(0);
        assertThat(run.path("id").asString()).endsWith("_638448480000000000_638448516000000000_out");
        assertThat(run.path("status").asString()).isEqualTo("Running");
        assertThat(run.path("processingEndTime").asString()).isEqualTo("9999-12-31T23:59:59Z");
        assertThat(run.path("applicationUrl").asString())
                .isEqualTo(cluster.url() + "/cluster/app/" + cluster.job(0).appId);
        assertThat(api.get(api.get("runs/" + run.path("id").asString() + "/logInfo")
                                .json()
                                .asString())
                        .text())
                .contains("half way");

        cluster.job(0).fail();
        poll();
        assertThat(api.get("runs/" + run.path("id").asString()).at("/errorMessage"))
                .isEqualTo("ValueError: no readings");
        assertThat(api.log(run)).contains("== Livy ==", "== Driver stdout ==", "Traceback");
    }

    @Test
    void aWindowForWhichAnExpressionHasNoValueFailsAlone() {
        hourly("out");
        put("pipelines/p", pipeline(hour(-1), hour(1), activity("", "out", "", """
                rootPath:'job', entryFilePath:'main.jar', arguments:["$$DateTime.From(Text.Format('2023-02-{0:dd}', SliceStart))"]""")));
        assertThat(states("out")).containsExactly("Failed", "Ready");
        assertThat(slice("out", -1).path("reason").asString()).contains("2023-02-29");
    }

    @Test
    void theUserMayAllowYarnMoreAttempts() {
        run("rootPath:'job', entryFilePath:'main.jar', sparkConfig:{'spark.yarn.maxAppAttempts':3}");
        assertThat(cluster.job(0).conf("spark.yarn.maxAppAttempts")).isEqualTo("3");
    }

    @ParameterizedTest
    @CsvSource({"true, archives", "false, spark.archives"})
    void archivesGoOneWayOnly(boolean onYarn, String afterTheFirstRun) {
        useCluster("");
        cluster.script = job -> {
            job.inYarn = onYarn;
            job.succeed();
        };
        Scratch.write(store.resolve("job/archives/env.zip"), "x");
        produce(2, "");
        assertThat(cluster.jobs())
                .map(job -> (job.request.has("archives") ? "archives" : "")
                        + (job.conf("spark.archives").isEmpty() ? "" : "spark.archives"))
                .containsExactly("spark.archives", afterTheFirstRun);
    }
}
