package dev.sliced.engine.sense;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.service;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeJob;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceTestBase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Output that an earlier run wrote does not pass the validation of a later run. */
class OldOutputTest extends ServiceTestBase {
    private final Path slice = store.resolve("out/2024-03-01/00");

    private void validatedBy(String validation) {
        put("datasets/out", dataset("out", HOURLY, "policy:{validation:{" + validation + "}}"));
        put("pipelines/p", pipeline(hour(0), hour(1), activity("", "out", "")));
        poll();
    }

    private void writeAt(String time) {
        cluster.script = job -> {
            Stream.of("part-0", "_SUCCESS")
                    .forEach(name -> assertThat(Scratch.write(slice.resolve(name), "x".repeat(2000))
                                    .toFile()
                                    .setLastModified(Instant.parse(time).toEpochMilli()))
                            .isTrue());
            job.succeed();
        };
    }

    /** The store's clock is decades ahead or behind, and is also set back between the runs. */
    @ParameterizedTest
    @CsvSource({
        "successFile:'_SUCCESS', 2001",
        "successFile:'_SUCCESS', 2090",
        "minimumSizeMB:0.001, 2001",
        "minimumSizeMB:0.001, 2090"
    })
    void aRerunMustWriteAgain(String validation, int storesYear) {
        writeAt(storesYear + "-06-01T00:00:00Z");
        validatedBy(validation);
        assertThat(states("out")).containsExactly("Ready");

        cluster.script = FakeJob::succeed;
        post("rerun?state=Ready");
        assertThat(states("out")).containsExactly("Failed/Validation");
        assertThat(slice("out", 0).path("reason").asString()).contains("out/2024-03-01/00", "was older than the run");

        writeAt(storesYear + "-05-01T00:00:00Z");
        post("rerun");
        assertThat(states("out")).containsExactly("Ready");
    }

    @Test
    void aNewMarkerDoesNotMakeOldDataNew() {
        Scratch.write(slice.resolve("part-0"), "x".repeat(2000));
        cluster.script = job -> {
            Scratch.write(slice.resolve("_SUCCESS"), "");
            job.succeed();
        };
        validatedBy("minimumSizeMB:0.001");
        assertThat(states("out")).containsExactly("Failed/Validation");
    }

    @Test
    void whatWasThereIsKnownAfterATakeover() {
        Scratch.write(slice.resolve("_SUCCESS"), "");
        cluster.holdJobs();
        validatedBy("successFile:'_SUCCESS'");
        service.stopEngine();
        cluster.job(0).succeed();
        service.startEngine();
        poll();
        assertThat(states("out")).containsExactly("Failed/Validation");
    }

    @Test
    void aJobWaitsWhileItsOutputCannotBeLookedAt() throws IOException {
        put("linkedservices/mount", service("OnPremisesFileServer", "host:'" + store + "/mount'"));
        put(
                "datasets/out",
                dataset("out", HOURLY, "policy:{validation:{successFile:'_SUCCESS'}}")
                        .replace("'store'", "'mount'"));
        put("pipelines/p", pipeline(hour(0), hour(1), activity("", "out", "")));
        pass(Duration.ofMinutes(1));
        assertThat(slice("out", 0).path("reason").asString()).contains("mount is unavailable");
        assertThat(cluster.jobs()).isEmpty();

        Files.createDirectories(store.resolve("mount"));
        poll();
        assertThat(cluster.jobs()).hasSize(1);
    }
}
