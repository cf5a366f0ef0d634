package dev.sliced.runner.livy;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.service;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.support.Api;
import dev.sliced.support.Azurite;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceTestBase;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.web.util.UriUtils;

/** Names that Spark cannot be given. {@code OddPathsIT} proves on real Spark that the accepted names open. */
class OddPathsTest extends ServiceTestBase {
    private String refusal() {
        assertThat(cluster.jobs()).isEmpty();
        assertThat(states("out")).containsExactly("Failed");
        return slice("out", 0).path("reason").asString();
    }

    private static String fixed(String properties, String more) {
        return "{properties:{type:'FileShare', linkedServiceName:'store', availability:{%s}, typeProperties:{%s}, %s}}"
                .formatted(HOURLY, properties, more);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "files/x,y.txt",
                "files/v[1].txt",
                "files/{a}.txt",
                "files/a*.txt",
                "archives/a?.zip",
                "jars/a:b.jar",
                "files/a\\b",
                "files/a\tb",
                "pyFiles/pkg/mod.py",
                "jars/old/a.jar",
                "jars/a b.jar",
                "jars/a#b.jar",
                "jars/100%.jar",
                "files/A$1.class",
                "files/a\"b"
            })
    void aJobFileIsRefusedByName(String name) {
        Scratch.write(store.resolve("job/" + name), "x");
        produce(1, "");
        assertThat(refusal()).startsWith("Spark cannot be given file://" + store + "/job/" + name + ": ");
    }

    @Test
    void aLinkedSubfolderIsRefusedToo() throws IOException {
        Files.createDirectories(store.resolve("job/pyFiles"));
        Files.createSymbolicLink(
                store.resolve("job/pyFiles/pkg"),
                Scratch.write(store.resolve("src/mod.py"), "x").getParent());
        Files.createSymbolicLink(store.resolve("src/loop"), store.resolve("job/pyFiles"));
        produce(1, "");
        assertThat(refusal()).contains("job/pyFiles/pkg/", "no subfolder");
    }

    @Test
    void twoJobFilesOfOneNameAreRefusedOnYarn() {
        Scratch.write(store.resolve("job/files/a.py"), "x");
        Scratch.write(store.resolve("job/pyFiles/a.py"), "x");
        produce(1, "");
        assertThat(refusal()).contains("job/files/a.py and", "job/pyFiles/a.py");
    }

    @ParameterizedTest
    @ValueSource(strings = {"a,b.jar", "v[1].py", "my job.py"})
    void anEntryFileIsRefusedByName(String name) {
        Scratch.write(store.resolve("job/" + name), "x");
        hourly("out");
        put(
                "pipelines/p",
                pipeline(hour(0), hour(1), activity("", "out", "", "rootPath:'job', entryFilePath:'" + name + "'")));
        assertThat(refusal()).startsWith("Spark cannot be given file://" + store + "/job/" + name + ": ");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            folderPath:'${user.name}'           | ${user.name}
            folderPath:'a', fileName:'05:00.csv' | a/05:00.csv
            """)
    void anOutputIsWarnedOfAndRefusedByName(String properties, String path) {
        assertThat(put("datasets/out", fixed(properties, "")).problems("/warnings"))
                .anyMatch(warning -> warning.contains("refused"));
        put("pipelines/p", pipeline(hour(0), hour(1), activity("", "out", "")));
        assertThat(refusal()).startsWith("Spark cannot be given file://" + store + "/" + path + ": ");
    }

    @ParameterizedTest
    @ValueSource(strings = {"lake/05:00", "lake/a./b"})
    void whatHadoopCannotNameOnBlobIsRefused(String path) {
        put("linkedservices/blob", service("AzureStorage", "connectionString:'" + Azurite.CONNECTION + "'"));
        put(
                "datasets/out",
                fixed("folderPath:'" + path + "'", "")
                        .replace("FileShare", "AzureBlob")
                        .replace("'store'", "'blob'"));
        put("pipelines/p", pipeline(hour(0), hour(1), activity("", "out", "")));
        assertThat(refusal()).startsWith("Spark cannot be given wasb://lake@").contains(path.substring(4));
    }

    @Test
    void datasetsThatWouldShareAPropertyGetNone() {
        List<String> outputs = List.of("out", "売上", "在庫");
        outputs.forEach(name -> put("datasets/" + UriUtils.encode(name, UTF_8), dataset(name, HOURLY, "")));
        Api.Reply reply = put(
                "pipelines/p",
                pipeline(
                        hour(0),
                        hour(1),
                        activity("", "out", "").replace("{name:'out'}", "{name:'out'}, {name:'売上'}, {name:'在庫'}")));
        assertThat(reply.problems("/warnings")).singleElement().asString().contains("'売上' and '在庫' would share");
        assertThat(cluster.job(0).request.path("conf").propertyNames())
                .filteredOn(key -> key.contains("output"))
                .containsExactly("spark.sliced.output.out");
    }

    @ParameterizedTest
    @CsvSource({"raw/05:00, textFile cannot", "raw/_landing, for hidden"})
    void whatOnlySomeReadersOpenGetsAWarning(String path, String warning) {
        assertThat(put("datasets/d", fixed("folderPath:'" + path + "'", "")).problems("/warnings"))
                .singleElement()
                .asString()
                .contains(path.substring(4), warning);
    }
}
