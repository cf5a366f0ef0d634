package dev.sliced.real;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.support.Api;
import dev.sliced.support.RealServer;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceProcess;
import dev.sliced.support.Shell;
import dev.sliced.support.TestDatabase;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.util.FileSystemUtils;

/** {@code examples/sales} on real Livy, PySpark and PostgreSQL. */
@Tag("cluster")
class SalesExampleIT {
    private final Path files = Scratch.folder("files");

    private void fillIn(String service, Map<String, String> values) {
        Path file = files.resolve("examples/sales/linkedservices/" + service + ".json");
        values.forEach((from, to) -> Scratch.write(file, Scratch.read(file).replace(from, to)));
    }

    @Test
    void receiptsAreSummedLoadedAndPublishedAndARerunDoublesNothing() throws IOException {
        TestDatabase warehouse = TestDatabase.create();
        warehouse.jdbc().execute(Scratch.read(Path.of("examples/sales/schema.sql")));
        FileSystemUtils.copyRecursively(Path.of("examples/sales"), files.resolve("examples/sales"));
        FileSystemUtils.copyRecursively(Path.of("examples/sales/jobs"), files.resolve("jobs"));
        FileSystemUtils.copyRecursively(Path.of("examples/sales/data"), files);
        try (RealServer livy = RealServer.livy("0.7.1", "pyspark", files, /* yarn= */ null);
                ServiceProcess service =
                        ServiceProcess.start(TestDatabase.create(), files, Map.of("SLICED_POLL_INTERVAL", "300ms"))) {
            fillIn("Spark", Map.of("http://127.0.0.1:8998", livy.url()));
            fillIn(
                    "Warehouse",
                    Map.of(
                            "jdbc:postgresql://127.0.0.1:5432/warehouse",
                            warehouse.url(),
                            "<user>",
                            warehouse.user(),
                            "<password>",
                            warehouse.password()));
            Api api = service.api("sales");
            api.put("", "").ok();

            assertThat(
                            Shell.run(
                                    api,
                                    files,
                                    "curl -sS --fail-with-body -H \"Authorization: Bearer $TOKEN\" \"$F/apply\" $(printf -- '-F file=@%s ' examples/sales/*/*.json)"))
                    .contains("\"warnings\":[]");
            for (String dataset : List.of("Totals", "StagedSales", "BestSellers")) {
                api.awaitStates(dataset, "Ready", "Ready");
            }
            api.post("rerun?dataset=StagedSales&state=Ready&downstream=true").ok();
            api.awaitStates("BestSellers", "Ready", "Ready");

            assertThat(warehouse
                            .jdbc()
                            .queryForList(
                                    "SELECT concat_ws(' ', day, product, amount) FROM best_sellers ORDER BY day",
                                    String.class))
                    .containsExactly("2024-03-01 Tiles, 6\" 40.10", "2024-03-02 Tea 7.00");
            assertThat(warehouse.jdbc().queryForList("SELECT product FROM staged_sales", String.class))
                    .hasSize(4)
                    .contains("Crème");
            assertThat(api.runs("BestSellers")).hasSize(4);
            assertThat(api.log(api.runs("BestSellers").get(0))).contains("Published 2024-03-0");
        }
    }
}
