package dev.sliced.real;

import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.service;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sliced.fake.FakeCluster;
import dev.sliced.fake.FakeJob;
import dev.sliced.support.Api;
import dev.sliced.support.ChildProcess;
import dev.sliced.support.RealServer;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceProcess;
import dev.sliced.support.TestDatabase;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.HexFormat;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Backup and restore as docs/deploy.md describes them. */
@Tag("cluster")
class BackupIT {
    private final Path files = Scratch.folder("files");

    private static String tool(TestDatabase database, String name, String... arguments) {
        RealServer.needs("micromamba");
        Path program = RealServer.fetch("pg_dump").resolve("postgresql/bin").resolve(name);
        return ChildProcess.run(
                Map.of("PGUSER", database.user(), "PGPASSWORD", database.password()),
                Stream.concat(
                                Stream.of(
                                        program.toString(),
                                        "--dbname",
                                        database.url().replaceAll("^jdbc:|\\?.*", "")),
                                Stream.of(arguments))
                        .toArray(String[]::new));
    }

    @Test
    void aRestoreFollowsTheRunsThatWereInFlightAndNoSecretShowsAnywhere() {
        Scratch.write(files.resolve("job/main.jar"), "jar");
        String dump = files.resolve("sliced.dump").toString();
        TestDatabase original = TestDatabase.create();
        Map<String, String> settings =
                Map.of("SLICED_LEASE", "3s", "SLICED_POLL_INTERVAL", "200ms", "LOGGING_LEVEL_DEV_SLICED", "debug");
        String job = "rootPath:'job', entryFilePath:'main.jar', arguments:['MARKER'], sparkConfig:{key:'MARKER'}";
        try (FakeCluster cluster = new FakeCluster(Clock.systemUTC())) {
            cluster.script = started -> started.succeedIn(Duration.ofHours(cluster.jobCount()));
            try (ServiceProcess service = ServiceProcess.start(original, files, settings)) {
                Api api = service.api("kept")
                        .oneHourOf(
                                files,
                                service(
                                        "Livy",
                                        "url:'%1$s', yarnUrl:'%1$s', linkedServiceName:'store', token:'MARKER'"
                                                .formatted(cluster.url())),
                                "",
                                job);
                api.put("pipelines/p", pipeline(hour(0), hour(3), activity("", "out", "", job)))
                        .ok();
                api.awaitStates("out", "Ready", "InProgress", "Waiting/ConcurrencyLimit");
                await().until(() -> api.runs("out").get(1).has("applicationId"));

                String token = api.post("/tokens", "{name:'r', role:'reader'}").at("/token");
                Api reader = api.with("Authorization", "Bearer " + token);
                String shown = plantSecrets(api, cluster)
                        + Stream.of("export", "runs", "audit", "status", "/actuator/prometheus")
                                .map(path -> reader.get(path).ok().text())
                                .collect(joining());
                assertThat(shown + service.process().output() + tool(original, "pg_dump"))
                        .contains("COPY public.definition")
                        .doesNotContain("MARKER", HexFormat.of().formatHex("MARKER".getBytes(UTF_8)), token, Api.TOKEN);
                tool(original, "pg_dump", "--format=custom", "--file", dump);

                cluster.script = FakeJob::succeed;
                cluster.job(1).succeed();
                api.awaitStates("out", "Ready", "Ready", "Ready");
                await().until(() -> cluster.batchesHeld() == 0);
            }

            TestDatabase restored = TestDatabase.create();
            tool(restored, "pg_restore", "--no-owner", "--single-transaction", dump);
            tool(restored, "psql", "--command", "UPDATE definition SET paused = true WHERE kind = 'PIPELINE'");
            try (ServiceProcess service = ServiceProcess.start(restored, files, settings)) {
                service.api("kept").awaitStates("out", "Ready", "Ready", "Waiting/ActivityResume");
                assertThat(cluster.jobs()).hasSize(3);
            }
        }
    }

    /**
     * Registers linked services that hold secrets, and returns the answers. Also runs a failing connection test on
     * each, because error messages are where secrets get quoted.
     */
    private static String plantSecrets(Api api, FakeCluster cluster) {
        return Stream.of(
                        service(
                                "AzureStorage",
                                "connectionString:'AccountName=a;AccountKey=MARKER00;BlobEndpoint=" + cluster.url()
                                        + "/a'"),
                        service("AzureStorageSas", "sasUri:'" + cluster.url() + "/a/c?sig=MARKER'"),
                        service("HDInsight", "clusterUri:'" + cluster.url() + "', userName:'u', password:'MARKER'"),
                        service("Webhook", "webhookUrl:'" + cluster.url() + "/MARKER', secret:'MARKER'"),
                        service("Livy", "url:'http://u:MARKER@127.0.0.1'"),
                        service("Livy", "password:MARKER"))
                .map(definition -> api.put("linkedservices/planted", definition).text()
                        + api.post("linkedservices/planted/test").refused(502))
                .collect(joining());
    }
}
