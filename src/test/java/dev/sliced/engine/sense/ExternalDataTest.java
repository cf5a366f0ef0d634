package dev.sliced.engine.sense;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.service;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeBlobListing;
import dev.sliced.fake.FakeJob;
import dev.sliced.support.Api;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceTestBase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ExternalDataTest extends ServiceTestBase {
    private void consume(int from, int until, String policy) {
        put("datasets/raw", dataset("raw", HOURLY, "external:true, policy:{" + policy + "}"));
        hourly("out");
        put("pipelines/p", pipeline(hour(from), hour(until), activity("raw", "out", "")));
    }

    private void deliver(String path, int bytes) {
        Scratch.write(store.resolve(path), "x".repeat(bytes));
    }

    @Test
    void lateDataIsAwaitedWithoutEndAndWithGrowingPauses() {
        consume(0, 1, "");
        assertThat(states("raw")).containsExactly("Waiting/ValidationRetry");
        assertThat(slice("raw", 0).path("status").asString()).isEqualTo("RetryValidation");
        for (int i = 0; i < 20; i++) {
            jumpTo(clock.instant().plusSeconds(600));
        }
        deliver("raw/2024-03-01/00/part-0", 1);
        jumpTo(clock.instant().plusSeconds(599));
        assertThat(states("out")).containsExactly("Waiting/DatasetDependencies");
        jumpTo(clock.instant().plusSeconds(1));
        assertThat(states("out")).containsExactly("Ready");
    }

    @Test
    void nothingIsCheckedBeforeItsEndAndItsDelay() {
        deliver("raw/2024-03-02/00/part-0", 1);
        consume(24, 25, "externalData:{dataDelay:'00:10:00'}");
        jumpTo(hour(25).plusSeconds(599));
        assertThat(Api.state(slice("raw", 24))).isEqualTo("Waiting/ScheduledTime");
        jumpTo(hour(25).plusSeconds(600));
        assertThat(states("out")).containsExactly("Ready");
    }

    @Test
    void maximumRetryCountsChecksAndAUserCanAskForMore() {
        consume(24, 25, "externalData:{maximumRetry:3, retryInterval:'00:02:00'}");
        jumpTo(hour(25));
        pass(Duration.ofSeconds(239));
        assertThat(states("raw")).containsExactly("Waiting/ValidationRetry");
        pass(Duration.ofSeconds(1));
        assertThat(states("raw")).containsExactly("Failed/Validation");
        assertThat(slice("raw", 24).path("status").asString()).isEqualTo("FailedValidation");

        deliver("raw/2024-03-02/00/part-0", 1);
        post("rerun");
        assertThat(states("out")).containsExactly("Ready");
    }

    @Test
    void checksOfThePastFollowWithoutAPause() {
        consume(0, 1, "externalData:{maximumRetry:10}");
        assertThat(states("raw")).containsExactly("Failed/Validation");
    }

    @Test
    void aHalfWrittenOrSmallFolderDoesNotCount() {
        deliver("raw/2024-03-01/00/part-0", 1 << 20);
        deliver("raw/2024-03-01/01/_SUCCESS", 0);
        deliver("raw/2024-03-01/01/part-0", (1 << 20) - 1);
        deliver("raw/2024-03-01/01/_temporary/part-1", 1);
        deliver("raw/2024-03-01/02/_SUCCESS", 0);
        deliver("raw/2024-03-01/02/part-0", 1 << 19);
        deliver("raw/2024-03-01/02/deeper/part-1", 1 << 19);
        consume(0, 3, "validation:{successFile:'_SUCCESS', minimumSizeMB:1}");

        assertThat(cluster.started()).containsExactly("out@2");
        assertThat(slice("raw", 0).path("reason").asString())
                .isEqualTo("file `raw/2024-03-01/00/_SUCCESS` was missing at " + clock.instant());
        assertThat(slice("raw", 1).path("reason").asString()).contains("1048575 of the 1048576 bytes");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            fileName:'{H}.csv'                                   | raw/2024-03-01/00/0.csv | raw/2024-03-01/00/00.csv
            fileName:"$$Text.Format('to{0:%H}.csv', SliceEnd)"   | raw/2024-03-01/00/to0.csv | raw/2024-03-01/00/to1.csv
            fileFilter:'a?.c*'                                   | raw/2024-03-01/00/a.csv | raw/2024-03-01/00/ab.csv
            """)
    void onlyTheNamedFileCounts(String property, String wrong, String right) {
        deliver(wrong, 1);
        put("datasets/raw", dataset("raw", HOURLY, "external:true").replace("folderPath:", property + ", folderPath:"));
        hourly("out");
        put("pipelines/p", pipeline(hour(0), hour(1), activity("raw", "out", "")));
        assertThat(cluster.jobs()).isEmpty();
        deliver(right, 1);
        pass(Duration.ofMinutes(1));
        assertThat(states("out")).containsExactly("Ready");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "_temporary/0/_temporary/attempt_1/part-1",
                "k=1/_temporary/0/part-1",
                "_started_4711",
                ".spark-staging-1f/part-1",
                ".hive-staging_hive_2024/-ext-1/000",
                "__magic_job-1/tasks/p.pending",
                "b.csv._COPYING_",
                ".distcp.tmp.attempt_1_m_0",
                ".part-0-1.inprogress.5d",
                "FlumeData.17.tmp",
                "b.csv.filepart",
                "b.csv.part",
                "b.csv.1a2b3c4d.partial",
                ".b.csv.Xk3fQ9",
                "b.csv_.gstmp",
                ".azDownload-0b7e1c52-7a1d-4c4e-8d5f-3f1f2a9b6c7d-b.csv",
                "part-1-RenamePending.json"
            })
    void aFolderThatIsStillBeingWrittenIsWaitedFor(String mark) throws IOException {
        deliver("raw/2024-03-01/00/part-0", 1);
        deliver("raw/2024-03-01/00/" + mark, 1);
        deliver("raw/2024-03-01/01/" + mark, 1);
        consume(0, 2, "");
        assertThat(api.all("slices?dataset=raw"))
                .hasSize(2)
                .allSatisfy(slice ->
                        assertThat(slice.path("reason").asString()).contains("still being written", "`" + mark + "`"));

        Files.delete(store.resolve("raw/2024-03-01/00/" + mark));
        pass(Duration.ofMinutes(1));
        assertThat(cluster.started()).containsExactly("out@0");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            _started_1 _committed_1 part-0               | *       | Ready
            _started_1 _committed_1 _started_2 part-0    | *       | Waiting/ValidationRetry
            _temporary/0/part-1 part-0 _SUCCESS          | *       | Ready
            part-0 _SUCCESS _temporary/0/part-1          | *       | Waiting/ValidationRetry
            _SUCCESS                                     | *       | Ready
            _logs/history/job_1                          | *       | Waiting/ValidationRetry
            a.csv.tmp a.csv _SUCCESS                     | *       | Ready
            part-0 _delta_log/.1.json.5d.tmp             | *       | Ready
            part-0 .part-0.crc .DS_Store .editor.config  | *       | Ready
            a.csv b.json.filepart                        | *.csv   | Ready
            a.csv b.csv.filepart                         | *.csv   | Waiting/ValidationRetry
            a.part                                       | *.part  | Ready
            """)
    void onlyAWriteThatConcernsTheDataHoldsIt(String oldestFirst, String filter, String state) throws IOException {
        int second = 0;
        for (String name : oldestFirst.split(" ", -1)) {
            Files.setLastModifiedTime(
                    Scratch.write(store.resolve("raw/2024-03-01/00/" + name), "x"),
                    FileTime.from(hour(0).plusSeconds(second++)));
        }
        put(
                "datasets/raw",
                dataset("raw", HOURLY, "external:true")
                        .replace("folderPath:", "fileFilter:'" + filter + "', folderPath:"));
        hourly("out");
        put("pipelines/p", pipeline(hour(0), hour(1), activity("raw", "out", "")));
        assertThat(states("raw")).containsExactly(state);
    }

    @ParameterizedTest
    @CsvSource({"OldestFirst, 0", "NewestFirst, 8"})
    void validationPriorityOrderSaysWhichSlicesAreCheckedFirst(String order, int firstChecked) {
        put(
                "datasets/raw",
                dataset("raw", HOURLY, "external:true, policy:{validation:{validationPriorityOrder:'" + order + "'}}"));
        hourly("out");
        api.put("pipelines/p", pipeline(hour(0), hour(24), activity("raw", "out", "")))
                .ok();
        service.timer().settleUntil("CHECK");
        // One store takes 16 checks at a time.
        assertThat(Api.column(api.all("slices?dataset=raw&state=InProgress"), "start"))
                .containsExactlyElementsOf(IntStream.range(firstChecked, firstChecked + 16)
                        .mapToObj(number -> hour(number).toString())
                        .toList());
    }

    @ParameterizedTest
    @CsvSource({"59, Ready", "61, Failed/TimedOut"})
    void aCheckThatOutlastsRetryTimeoutIsGivenUp(int seconds, String state) {
        try (FakeBlobListing blob = new FakeBlobListing("lake/raw/part-0")) {
            blob.always("GET .*", server -> {
                clock.set(clock.instant().plusSeconds(seconds));
                return server.get();
            });
            put("linkedservices/blob", blob.linkedService());
            put(
                    "datasets/raw",
                    FakeBlobListing.dataset("lake/raw", "externalData:{retryTimeout:'00:01:00', maximumRetry:1}"));
            hourly("out");
            put("pipelines/p", pipeline(hour(0), hour(1), activity("raw", "out", "")));
            assertThat(states("raw")).containsExactly(state);
        }
    }

    @Test
    void aStoreThatIsAwayUsesUpNoCheck() {
        put("linkedservices/mount", service("OnPremisesFileServer", "host:'" + store + "/mount'"));
        put(
                "datasets/raw",
                dataset("raw", HOURLY, "external:true, policy:{externalData:{maximumRetry:1}}")
                        .replace("'store'", "'mount'"));
        hourly("out");
        put("pipelines/p", pipeline(hour(0), hour(1), activity("raw", "out", "")));
        pass(Duration.ofMinutes(1));
        assertThat(slice("raw", 0).path("reason").asString()).contains("store mount was unavailable");
        deliver("mount/raw/2024-03-01/00/part-0", 1);
        poll();
        assertThat(states("out")).containsExactly("Ready");
    }

    @Test
    void producedDataIsValidatedOnceAndBlocksItsDependants() {
        cluster.holdJobs();

        put("datasets/a", dataset("a", HOURLY, "policy:{validation:{successFile:'_SUCCESS'}}"));
        hourly("b");
        put(
                "pipelines/p",
                pipeline(hour(0), hour(2), activity("", "a", "retry:3, concurrency:2"), activity("a", "b", "")));
        deliver("a/2024-03-01/01/_SUCCESS", 0);
        cluster.jobs().forEach(FakeJob::succeed);
        clock.set(clock.instant().plusSeconds(1));

        service.timer().settleUntil("SENSE");
        assertThat(states("a")).containsOnly("Waiting/Validation");
        service.timer().settleUntil("CHECK");
        assertThat(states("a")).containsOnly("InProgress/Validating");
        poll();
        assertThat(states("a")).containsExactly("Failed/Validation", "Ready");
        assertThat(cluster.started()).containsExactlyInAnyOrder("a@0", "a@1", "b@1");
    }

    @Test
    void dataThatCannotBeSeenWaitsForAUser() {
        put("linkedservices/sql", service("AzureSqlDatabase", "connectionString:'Server=s'"));
        assertThat(put(
                                "datasets/rows",
                                "{properties:{type:'AzureSqlTable', linkedServiceName:'sql', external:true, availability:{"
                                        + HOURLY + "}}}")
                        .problems("/warnings"))
                .singleElement()
                .asString()
                .contains("until setstatus marks them Ready");
        hourly("out");
        put("pipelines/p", pipeline(hour(0), hour(1), activity("rows", "out", "")));
        assertThat(states("rows")).containsExactly("Waiting/Validation");
        setStatus("rows", 0, 1, "Ready");
        assertThat(states("out")).containsExactly("Ready");
    }
}
