package dev.sliced.slice.rerun;

import static dev.sliced.support.Definitions.DAILY;
import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.hours;
import static dev.sliced.support.Definitions.pipeline;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeJob;
import dev.sliced.support.Api;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceTestBase;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RerunTest extends ServiceTestBase {
    /** Runs the chain raw, a, b, c. One pipeline produces the hourly a and b, and another the daily c. */
    private void chain() {
        IntStream.range(0, 24).forEach(h -> Scratch.write(store.resolve("raw/2024-03-01/%02d/part".formatted(h)), "x"));
        put("datasets/raw", dataset("raw", HOURLY, "external:true"));
        hourly("a", "b");
        put("datasets/c", dataset("c", DAILY, ""));
        put(
                "pipelines/p",
                pipeline(
                        hour(0),
                        hour(24),
                        activity("raw", "a", "concurrency:24"),
                        activity("a", "b", "concurrency:24")));
        put("pipelines/q", pipeline(hour(0), hour(24), activity("b", "c", "")));
        assertThat(cluster.jobs()).hasSize(49);
    }

    private List<String> startedSinceChain() {
        return cluster.started().subList(49, cluster.jobCount());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            dryRun=false                                            | 6
            pipeline=p                                              | 3
            dataset=b&start=2024-03-01T01:30Z                       | 2
            end=2024-03-01T01:00Z                                   | 2
            state=Ready                                             | 2
            state=Ready,Failed&pipeline=q&start=2024-03-01T02:00Z   | 2
            """)
    void filtersPickTheSlicesAndADryRunOnlyCounts(String filter, int expected) {
        cluster.script = job -> job.endIn(Duration.ZERO, job.windowStart().equals(hour(3)));
        hourly("a", "b");
        put("pipelines/p", pipeline(hour(0), hour(4), activity("", "a", "")));
        put("pipelines/q", pipeline(hour(0), hour(4), activity("", "b", "")));

        assertThat(post("rerun?dryRun=true&" + filter.replace("dryRun=false", ""))
                        .at("/rerun"))
                .isEqualTo("" + expected);
        assertThat(cluster.jobs()).hasSize(8);
        assertThat(post("rerun?" + filter).at("/rerun")).isEqualTo("" + expected);
        assertThat(cluster.jobs()).hasSize(8 + expected);
    }

    @Test
    void downstreamFollowsAcrossPipelinesInDependencyOrder() {
        chain();
        assertThat(post("rerun?state=Ready&dataset=a&downstream=true&" + hours(5, 6))
                        .at("/rerun"))
                .isEqualTo("3");
        assertThat(startedSinceChain()).containsExactly("a@5", "b@5", "c@0");
        assertThat(api.all("slices?stale=true")).isEmpty();
    }

    @Test
    void whatWasMadeFromReplacedDataStaysReadyButIsStale() {
        chain();
        setStatus("a", 5, 6, "Waiting");
        assertThat(api.all("slices?stale=true")).singleElement().isEqualTo(slice("b", 5));
        assertThat(slice("b", 5).path("stale").asBoolean()).isTrue();

        post("rerun?stale=true");
        assertThat(Api.column(api.all("slices?stale=true"), "dataset")).containsExactly("c");
        post("rerun?stale=true");
        assertThat(startedSinceChain()).containsExactly("a@5", "b@5", "c@0");
        assertThat(api.all("slices?stale=true")).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{SliceState:'Waiting', UpdateType:'UpstreamInPipeline'}",
                "{sliceStatus:'PendingExecution', updateType:1}"
            })
    void upstreamInPipelineRechecksExternalDataAndStopsAtThePipelinesEdge(String body) throws IOException {
        chain();
        Files.delete(store.resolve("raw/2024-03-01/06/part"));
        put("datasets/b/slices/setstatus?" + hours(5, 7), body);
        assertThat(startedSinceChain()).containsExactly("a@5", "b@5");
        assertThat(Api.state(slice("raw", 6))).isEqualTo("Waiting/ValidationRetry");

        put("datasets/c/slices/setstatus?" + hours(0, 1), body);
        assertThat(startedSinceChain()).hasSize(2);
        assertThat(states("c")).containsExactly("Waiting/DatasetDependencies");
    }

    @Test
    void aNewAttemptStartsOnlyOnceTheOldOneHasStopped() {
        cluster.script = job -> job.ignoresLivyKill = job.ignoresYarnKill = true;
        produce(1, "concurrency:5");
        post("rerun?state=InProgress");
        pass(Duration.ofMinutes(10));
        assertThat(cluster.jobs()).hasSize(1);
        assertThat(slice("out", 0).path("reason").asString()).contains("being stopped");

        cluster.job(0).ignoresYarnKill = false;
        poll();
        poll();
        assertThat(runStatuses("out")).containsExactly("Canceled", "Running");
        assertThat(Api.column(api.runs("out"), "retryAttempt")).containsExactly("0", "0");
    }

    @ParameterizedTest
    @CsvSource({"Ready, Ready", "Skipped, Skip", "Failed, Failed"})
    void setStatusStopsARunAndKeepsWaitingSlicesFromRunning(String state, String olderStatus) {
        cluster.holdJobs();
        produce(2, "");
        setStatus("out", 0, 2, state);
        poll();
        assertThat(states("out")).containsExactly(state, state);
        assertThat(slice("out", 1).path("status").asString()).isEqualTo(olderStatus);
        assertThat(cluster.jobs()).extracting(FakeJob::finalStatus).containsExactly("KILLED");
    }

    @Test
    void setStatusRefusesInProgressAndRangesThatNothingProduces() {
        produce(1, "");
        assertThat(api.put("datasets/out/slices/setstatus?" + hours(0, 1), "{SliceState:'InProgress'}")
                        .refused(400))
                .contains("not to 'InProgress'");
        assertThat(api.put("datasets/out/slices/setstatus?" + hours(1, 2), "{SliceState:'Waiting'}")
                        .refused(412))
                .startsWith("TableSliceOutOfRange");
    }

    @Test
    void aCancelledRunIsNotRetried() {
        cluster.holdJobs();
        produce(1, "retry:3");
        String cancel = "runs/" + api.runs("out").get(0).path("id").asString() + "/cancel";
        post(cancel);
        poll();
        assertThat(states("out")).containsExactly("Failed/Canceled");
        assertThat(cluster.running()).isEmpty();
        assertThat(api.post(cancel).refused(409)).contains("already ended");
    }

    @Test
    void terminateIsAPauseThatCancels() {
        cluster.holdJobs();
        produce(2, "");
        post("pipelines/p/pause?terminateExecutions=true");
        poll();
        assertThat(states("out")).containsExactly("Failed/Canceled", "Waiting/ActivityResume");
        assertThat(cluster.running()).isEmpty();
    }

    @Test
    void staleSurvivesAPipelineThatIsDeletedAndMadeAgain() {
        produce(1, "");
        hourly("next");
        put("pipelines/q", pipeline(hour(0), hour(1), activity("out", "next", "")));
        post("pipelines/p/pause");
        setStatus("out", 0, 1, "Waiting");
        settled(api.delete("pipelines/p"));
        produce(1, "");
        assertThat(Api.column(api.all("slices?stale=true"), "dataset")).containsExactly("next");
    }

    @Test
    void anEmptyFilterIsNotTakenForAll() {
        produce(1, "");
        assertThat(api.post("rerun?state=Ready&dataset=").refused(400)).contains("dataset: is empty");
    }

    @Test
    void downstreamStopsAtASkippedSlice() {
        hourly("a", "b", "c");
        put(
                "pipelines/p",
                pipeline(hour(0), hour(2), activity("", "a", ""), activity("a", "b", ""), activity("b", "c", "")));
        setStatus("b", 0, 1, "Skipped");
        assertThat(post("rerun?dataset=a&state=Ready&downstream=true").at("/rerun"))
                .isEqualTo("4");
        assertThat(states("b")).containsExactly("Skipped", "Ready");
        assertThat(states("c")).containsExactly("Ready", "Ready");
        assertThat(cluster.started().subList(6, cluster.jobCount()))
                .containsExactlyInAnyOrder("a@0", "a@1", "b@1", "c@1");
    }

    @Test
    void downstreamLeavesWhatASkippedSliceFurtherUpWouldHold() {
        hourly("a", "b", "c");
        put(
                "pipelines/p",
                pipeline(hour(0), hour(2), activity("", "a", ""), activity("a", "b", ""), activity("b", "c", "")));
        setStatus("a", 0, 1, "Skipped");
        Api.Reply answer = post("rerun?dataset=b&state=Ready&downstream=true");
        assertThat(answer.at("/skipped/0/dataset")).isEqualTo("c");
        assertThat(states("b")).containsExactly("Waiting/DatasetDependencies", "Ready");
        assertThat(states("c")).containsExactly("Ready", "Ready");
        assertThat(cluster.started().subList(6, cluster.jobCount())).containsExactly("b@1", "c@1");
    }

    @Test
    void downstreamLeavesAndNamesWhatCouldNotRunAgain() {
        chain();
        setStatus("b", 6, 7, "Skipped");
        Api.Reply answer = post("rerun?state=Ready&dataset=a&downstream=true&" + hours(5, 6));
        assertThat(answer.at("/skipped/0/dataset") + ": " + answer.at("/skipped/0/reason"))
                .startsWith("c: they could not run again");
        assertThat(startedSinceChain()).containsExactly("a@5", "b@5");
        assertThat(api.all("slices?stale=true")).containsExactly(slice("c", 0));

        assertThat(explanation("c", 0)).contains("could not run again").doesNotContain("setstatus");
        assertThat(post("rerun?stale=true").at("/skipped/0/dataset")).isEqualTo("c");
        assertThat(states("c")).containsExactly("Ready");
    }
}
