package dev.sliced.runner.livy;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.support.Api;
import dev.sliced.support.Definitions;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceTestBase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

/** Jobs whose files Sliced cannot see. */
class WholeAddressTest extends ServiceTestBase {
    private Api.Reply register(String job) {
        hourly("out");
        return api.put("pipelines/p", pipeline(hour(0), hour(1), activity("", "out", "", job)));
    }

    private JsonNode requestOf(String job) {
        settled(register(job));
        poll();
        assertThat(states("out")).containsExactly("Ready");
        return cluster.job(0).request;
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "hdfs:///jobs/main.py",
                "hdfs://prod:8020/user/ann@REALM/main.py",
                "hdfs://[::1]:8020/main.py",
                "abfss://jobs@lake.dfs.core.windows.net:443/a@b/main.jar",
                "alluxio://m1:19998;m2:19998/main.jar",
                "s3a://bucket/my%20job.jar",
                "abfss://jobs@lake.dfs.core.windows.net/main.jar",
                "local:/opt/jobs/main.jar"
            })
    void anEntryFileNeedsNeitherARootPathNorAStore(String address) {
        put("linkedservices/spark", Definitions.service("Livy", "url:'" + cluster.url() + "'"));

        assertThat(requestOf("entryFilePath:'" + address + "'").path("file").asString())
                .isEqualTo(address);
    }

    @Test
    void theListsGoToLivyAfterTheFilesInTheJobsFolders() {
        Scratch.write(store.resolve("job/jars/own.jar"), "jar");

        JsonNode request = requestOf("""
                rootPath:'job', entryFilePath:"$$Text.Format('hdfs:///jobs/{0:yyyy}/main.jar', SliceStart)",
                jars:['local:/opt/a.jar', '/apps/b.jar'], pyFiles:'s3a://bucket/lib.zip', files:[], archives:['hdfs:///env.tgz#env']""");

        assertThat(request.path("file").asString()).isEqualTo("hdfs:///jobs/2024/main.jar");
        assertThat(request.path("jars").valueStream().map(JsonNode::asString))
                .containsExactly("file://" + store + "/job/jars/own.jar", "local:/opt/a.jar", "/apps/b.jar");
        assertThat(request.path("pyFiles").toString()).isEqualTo("[\"s3a://bucket/lib.zip\"]");
        assertThat(request.path("archives").toString()).isEqualTo("[\"hdfs:///env.tgz#env\"]");
        assertThat(request.has("files")).isFalse();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            rootPath:'local:/opt/jobs', entryFilePath:'main.jar'         | rootPath: must be a path within the store
            entryFilePath:'main.jar'                                     | rootPath: is required
            entryFilePath:'/apps/main.jar'                               | whole address with its scheme
            entryFilePath:'s3a:/code/main.jar'                           | after two slashes
            entryFilePath:'hdfs:///my job.jar'                           | must be percent-encoded
            entryFilePath:'hdfs:///jobs/'                                | must name a file
            entryFilePath:'local://opt/main.jar'                         | write one slash or three
            entryFilePath:'s3a://id:hush@bucket/main.jar'                | may hold no password
            entryFilePath:'s3a://id:hush/x@bucket/main.jar'              | may hold no password
            entryFilePath:'s3a://id:7/hush@bucket/main.jar'              | may hold no password
            entryFilePath:'https://me:hush/x@host/main.jar'              | may hold no password
            entryFilePath:'https://me:7@host/main.jar'                   | may hold no password
            entryFilePath:'hdfs:///a.jar', jars:['//me:hush@host/a.jar'] | may hold no password
            entryFilePath:'webhdfs://me@corp:hush@host/a.jar'            | may hold no password
            entryFilePath:'https://hush@host/a.jar'                      | may hold no password
            entryFilePath:'hdfs:///a.jar', jars:['lib.jar']              | jars[0]: the address must be whole
            entryFilePath:'hdfs:///a.jar', files:['hdfs:///a,hdfs:///b'] | may have no comma
            entryFilePath:'hdfs:///a.jar', archives:[{}]                 | must be a string
            """)
    void whatLivyCouldNotTakeIsRefused(String job, String message) {
        assertThat(register(job).refused(400)).contains(message).doesNotContain("hush");
    }

    @ParameterizedTest
    @CsvSource({"hfds:///a.py, hdfs", "hdfs:///my%20job/a.py, rename the folder"})
    void anAddressThatWillProbablyFailIsWarnedOf(String address, String advice) {
        assertThat(register("entryFilePath:'" + address + "'").ok().problems("/warnings"))
                .singleElement()
                .asString()
                .contains(advice);
    }

    @Test
    void plainHttpAndPropertiesWithoutEffectAreWarnedOf() {
        assertThat(register("entryFilePath:'wasb://c@a.blob.core.windows.net/main.jar', getDebugInfo:'Always'")
                        .ok()
                        .problems("/warnings"))
                .satisfiesExactly(
                        warning -> assertThat(warning).contains("entryFilePath", "demands HTTPS"),
                        warning -> assertThat(warning).contains("getDebugInfo: has no effect"));
        assertThat(Stream.of(
                        "connectionString:'DefaultEndpointsProtocol=http;AccountName=a;AccountKey=a2V5'",
                        "connectionString:'AccountName=a;AccountKey=a2V5', scheme:'wasb'"))
                .allSatisfy(settings -> assertThat(api.put(
                                        "linkedservices/blob?dryRun=true",
                                        Definitions.service("AzureStorage", settings))
                                .ok()
                                .text())
                        .contains("demands HTTPS"));
    }

    @Test
    void aDataStoreWhoseSecretIsGoneHoldsTheJobAndSaysSo() throws IOException {
        Path secret = Scratch.write(SECRETS.resolve("whole-address"), "AccountName=a;AccountKey=a2V5");
        put("linkedservices/blob", Definitions.service("AzureStorage", "connectionString:{file:'whole-address'}"));
        put(
                "datasets/out",
                dataset("out", HOURLY, "").replace("FileShare", "AzureBlob").replace("'store'", "'blob'"));
        Files.delete(secret);
        put("pipelines/p", pipeline(hour(0), hour(1), activity("", "out", "", "entryFilePath:'local:/main.jar'")));
        pass(Duration.ofSeconds(30));
        assertThat(explanation("out", 0)).contains("blob", "whole-address is missing");

        Scratch.write(secret, "AccountName=a;AccountKey=a2V5");
        pass(Duration.ofSeconds(30));
        assertThat(states("out")).containsExactly("Ready");
    }
}
