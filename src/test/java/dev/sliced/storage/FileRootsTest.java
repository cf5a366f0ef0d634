package dev.sliced.storage;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.service;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceTestBase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FileRootsTest extends ServiceTestBase {
    private final Path outside =
            Scratch.write(Scratch.folder("outside").resolve("main.jar"), "jar").getParent();

    @Test
    void aStoreCannotLieOutsideTheRoots() throws IOException {
        Path link = Files.createSymbolicLink(store.resolve("link"), outside);
        assertThat(List.of(outside, link, link.resolve("new"), store.resolve("../.."), FILES + "-beside"))
                .allSatisfy(host -> assertThat(
                                api.put("linkedservices/s", service("OnPremisesFileServer", "host:'" + host + "'"))
                                        .refused(400))
                        .contains("SLICED_FILE_ROOTS"));
    }

    @ParameterizedTest
    @CsvSource({"job/main.jar, main.jar", "job/jars, ''", "job/jars/a.jar, main.jar"})
    void aLinkMadeLaterLeadsNoJobOutside(String link, String target) throws IOException {
        Files.createDirectories(store.resolve(link).getParent());
        Files.deleteIfExists(store.resolve(link));
        Files.createSymbolicLink(store.resolve(link), outside.resolve(target));
        produce(1, "");
        assertThat(slice("out", 0).path("reason").asString()).contains("SLICED_FILE_ROOTS");
        assertThat(cluster.jobs()).isEmpty();
    }

    @Test
    void aFolderThatIsPassedOverIsNotEntered() throws IOException {
        for (String folder : List.of("job/pyFiles/.venv", "out/2024-03-01/00/_temporary")) {
            Files.createSymbolicLink(
                    Files.createDirectories(store.resolve(folder)).resolve("python"), outside.resolve("main.jar"));
        }
        put("datasets/out", dataset("out", HOURLY, "policy:{validation:{minimumSizeMB:0}}"));
        put("pipelines/p", pipeline(hour(0), hour(1), activity("", "out", "")));
        assertThat(runStatuses("out")).containsExactly("Succeeded");
    }

    @Test
    void noLogIsWrittenThroughALink() throws IOException {
        Files.createSymbolicLink(store.resolve("job/logs"), outside);
        hourly("out");
        put(
                "pipelines/p",
                pipeline(
                        hour(0),
                        hour(1),
                        activity("", "out", "", "rootPath:'job', entryFilePath:'main.jar', getDebugInfo:'Always'")));
        assertThat(states("out")).containsExactly("Ready");
        assertThat(outside.toFile().list()).containsExactly("main.jar");
    }
}
