package dev.sliced.real;

import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.service;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sliced.fake.FakeCluster;
import dev.sliced.support.Api;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceProcess;
import dev.sliced.support.TestDatabase;
import java.nio.file.Path;
import java.time.Clock;
import java.util.Map;
import java.util.function.Function;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Input past the stated limits, against a heap of 256 MB. */
@Tag("cluster")
class LimitsIT {
    @Test
    void eachLimitGivesAClearRefusalAndTheServiceLivesOn() {
        Path files = Scratch.folder("files");
        try (FakeCluster cluster = new FakeCluster(Clock.systemUTC());
                ServiceProcess service = ServiceProcess.start(
                        TestDatabase.create(), files, Map.of("LOGGING_STRUCTURED_FORMAT_CONSOLE", "ecs"))) {
            String job = "rootPath:'job', entryFilePath:'none.jar', arguments:[\"%s\"]";
            Api api = service.api("limits")
                    .oneHourOf(
                            files,
                            service("Livy", "url:'" + cluster.url() + "', linkedServiceName:'store'"),
                            "",
                            job.formatted("MARKER"));
            api.put("datasets/minutes", dataset("m", "frequency:'Minute', interval:1", ""))
                    .ok();
            Function<String, String> argument =
                    text -> pipeline(hour(0), hour(1), activity("", "out", "", job.formatted(text)));

            Map.of(
                            "[".repeat(100_000),
                            "nest 32 deep",
                            "[" + "{},".repeat(2_500_000) + "]",
                            "1000000 tokens",
                            argument.apply("$$" + "(".repeat(100_000)),
                            "nest 32 deep",
                            argument.apply("$$Text.Format('{0,999999}', 1)"),
                            "32768 characters",
                            pipeline("0001-01-01", "9999-09-09", activity("", "minutes", "")),
                            "the limit is 5000000")
                    .forEach((body, cause) -> assertThat(
                                    api.put("pipelines/big", body).refused(400))
                            .contains(cause));
            assertThat(api.put("pipelines/big", argument.apply("x".repeat(3_000_000)))
                            .refused(413))
                    .contains("2000000 characters");
            assertThat(api.put("pipelines/big", " ".repeat((8 << 20) + 1)).refused(413))
                    .contains("8 MB");
            api.post("apply", "[" + "{},".repeat(400_000) + "]").refused(400);

            api.awaitStates("out", "Failed");
            await().until(() -> service.process().output().contains("ended as FailedExecution"));
            assertThat(service.process().output()).doesNotContain("MARKER", "OutOfMemory");
            assertThat(service.process().output().lines().filter(line -> !line.startsWith("Picked up")))
                    .allMatch(line -> Api.JSON.readTree(line).has("@timestamp"));
        }
    }
}
