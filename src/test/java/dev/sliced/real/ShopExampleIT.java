package dev.sliced.real;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sliced.support.Api;
import dev.sliced.support.RealServer;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceProcess;
import dev.sliced.support.Shell;
import dev.sliced.support.ShopExample;
import dev.sliced.support.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** {@code examples/shop} on real Livy and PySpark, with two replicas. */
@Tag("cluster")
class ShopExampleIT {
    private final Path files = Scratch.folder("files");

    private String report(String day) throws IOException {
        try (Stream<Path> parts = Files.list(files.resolve("report/" + day))) {
            return parts.filter(part -> part.getFileName().toString().startsWith("part-"))
                    .map(Scratch::read)
                    .collect(joining())
                    .strip();
        }
    }

    @Test
    void reportsLeaveOutMissingRefundsAndRunAgainForLateOrders() throws IOException {
        TestDatabase database = TestDatabase.create();
        Map<String, String> settings = Map.of("SLICED_POLL_INTERVAL", "300ms");
        try (RealServer livy = RealServer.livy("0.7.1", "pyspark", files, /* yarn= */ null);
                ServiceProcess second = ServiceProcess.start(database, files, settings)) {
            Api api = second.api("shop");
            ShopExample.install(files, livy.url());
            try (ServiceProcess first = ServiceProcess.start(database, files, settings)) {
                first.api("shop").put("", "").ok();
                Shell.run(
                        first.api("shop"),
                        files,
                        "curl -sS --fail-with-body -H \"Authorization: Bearer $TOKEN\" \"$F/apply\" $(printf -- '-F file=@%s ' examples/shop/*/*.json)");
                api.awaitStates("Report", "Ready", "Ready");
            }
            assertThat(report("2024-03-27")).isEqualTo("orders=100 refunds=0 missing=1");
            assertThat(report("2024-03-28")).isEqualTo("orders=500 refunds=21 missing=2");

            Scratch.write(files.resolve("orders/2024-03-31/late"), "11\n");
            await().atMost(Duration.ofMinutes(5)).until(() -> api.runs("Report").size() == 3);
            api.awaitStates("Report", "Ready", "Ready");
            assertThat(report("2024-03-28")).isEqualTo("orders=511 refunds=21 missing=2");

            Scratch.write(
                    files.resolve("jobs/other.py"),
                    Scratch.read(files.resolve("jobs/report.py")).replace("orders=", "other="));
            api.post(
                            "rerun?state=Ready&dataset=Report&end=2024-03-27T12:00Z",
                            "{typeProperties:{entryFilePath:'other.py'}}")
                    .ok();
            api.awaitStates("Report", "Ready", "Ready");
            assertThat(report("2024-03-27")).startsWith("other=100");
            assertThat(Api.column(api.runs("Report"), "triggeredBy"))
                    .containsExactly("Schedule", "Schedule", "StaleInput", "User");
        }
    }
}
