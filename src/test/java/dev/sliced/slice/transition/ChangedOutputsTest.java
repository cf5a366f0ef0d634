package dev.sliced.slice.transition;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeJob;
import dev.sliced.support.Api;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceTestBase;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Outputs and periods that pass from one activity to another, also while a job runs. */
class ChangedOutputsTest extends ServiceTestBase {
    private void deploy(String name, int from, int until, String outputs) {
        put("pipelines/" + name, pipeline(hour(from), hour(until), activity("", outputs, "")));
    }

    @ParameterizedTest
    @ValueSource(strings = {"a, b", "b, a"})
    void aBacklogRunsWhenItsActivityTakesOverAnOutputWithHistory(String outputs) {
        hourly("a", "b");
        deploy("old", 0, 3, "b");
        settled(api.delete("pipelines/old"));
        put(
                "pipelines/p",
                pipeline(hour(0), hour(3), activity("", "a", "")).replace("{start", "{isPaused:true, start"));

        assertThat(api.put("pipelines/p?dryRun=true", pipeline(hour(0), hour(3), activity("", outputs, "")))
                        .ok()
                        .json()
                        .findValuesAsString("windowsDue"))
                .containsOnly("3");
        deploy("p", 0, 3, outputs);
        assertThat(states("a")).containsOnly("Waiting/ActivityResume");
        assertThat(states("b")).containsOnly("Ready");
        assertThat(api.post("pipelines/p/activitywindows").ok().json().findValuesAsString("windowState"))
                .containsExactly("Waiting", "Waiting", "Waiting");

        setStatus("a", 2, 3, "Skipped");
        post("pipelines/p/resume");
        assertThat(states("a")).containsExactly("Ready", "Ready", "Skipped");
        assertThat(states("b")).containsExactly("Ready", "Ready", "Ready");
        assertThat(api.runs("a")).hasSize(2);
    }

    @Test
    void anOutputThatIsAddedWhileItsPipelineIsCreatedAgainDoesNotRunTheHistoryAgain() {
        hourly("a", "b");
        deploy("p", 0, 2, "a");
        settled(api.delete("pipelines/p"));
        deploy("p", 0, 3, "a, b");
        assertThat(states("b")).containsExactly("Skipped", "Skipped", "Ready");
        assertThat(cluster.started()).containsExactly("a@0", "a@1", "a@2");
    }

    @Test
    void redeployingOneProducerLeavesTheOtherQueued() {
        hourly("in", "out");
        put("pipelines/backfill", pipeline(hour(0), hour(1), activity("in", "out", "")));
        deploy("live", 1, 2, "out");
        deploy("live", 1, 3, "out");
        setStatus("in", 0, 1, "Ready");
        assertThat(cluster.started()).containsExactly("out@1", "out@2", "out@0");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            1 | a
            0 | b, a
            1 | b
            """)
    void aRunningJobKeepsItsSlotThroughAChange(int start, String outputs) {
        cluster.holdJobs();
        hourly("a", "b");
        deploy("p", 0, 3, "a");
        put(
                "pipelines/p",
                pipeline(hour(start), hour(3), activity("", outputs, "").replace("make b", "make a")));
        poll();
        assertThat(cluster.jobs()).hasSize(1);
        assertThat(Api.state(slice(outputs.substring(0, 1), 1))).isEqualTo("Waiting/ConcurrencyLimit");

        cluster.job(0).succeed();
        poll();
        assertThat(cluster.running())
                .singleElement()
                .extracting(FakeJob::windowStart)
                .isEqualTo(hour(1));
    }

    @Test
    void theDataOfAProducerThatIsStillBeingKilledIsCheckedOnceItIsExternal() {
        cluster.script = job -> job.ignoresLivyKill = job.ignoresYarnKill = true;
        hourly("raw", "out");
        deploy("p", 0, 1, "raw");
        put("pipelines/reader", pipeline(hour(0), hour(1), activity("raw", "out", "")));
        settled(api.delete("pipelines/p"));
        put("datasets/raw", dataset("raw", HOURLY, "external:true"));
        setStatus("raw", 0, 1, "Waiting");
        Scratch.write(store.resolve("raw/2024-03-01/00/part"), "x");
        pass(Duration.ofSeconds(2));
        assertThat(states("raw")).containsExactly("InProgress");

        cluster.script = FakeJob::succeed;
        cluster.job(0).ignoresYarnKill = false;
        poll();
        poll();
        assertThat(states("raw")).containsExactly("Ready");
        assertThat(states("out")).containsExactly("Ready");
    }

    @Test
    void setStatusHasExternalDataCheckedThatHasNoRowYet() {
        put("datasets/raw", dataset("raw", HOURLY, "external:true"));
        Scratch.write(store.resolve("raw/2024-03-01/03/part"), "x");
        setStatus("raw", 3, 4, "Waiting");
        assertThat(states("raw")).containsExactly("Ready");
    }

    @Test
    void setStatusOnOneOutputSparesAnotherThatHasLeftTheActivity() {
        cluster.holdJobs();
        hourly("a", "b");
        deploy("p", 0, 1, "a, b");
        deploy("p", 0, 1, "a");
        deploy("q", 0, 1, "b");
        setStatus("a", 0, 1, "Skipped");
        poll();
        assertThat(states("a")).containsExactly("Skipped");
        assertThat(cluster.running()).map(FakeJob::toString).containsExactly("b@0");
    }

    @Test
    void aRunStaysWithItsOtherOutputsWhenTheFirstIsDeleted() {
        hourly("a", "b");
        deploy("p", 0, 1, "a, b");
        deploy("p", 0, 1, "b");
        poll();
        settled(api.delete("datasets/a"));
        assertThat(api.all("datasets/b/sliceruns?start=" + hour(0))).hasSize(1);
    }

    @Test
    void aRetryDoesNotKeepADelayThatWasTakenBack() {
        cluster.holdJobs();
        produce(1, "retry:2");
        produce(1, "retry:2, delay:'5'");
        cluster.job(0).fail();
        poll();
        assertThat(states("out")).containsExactly("Waiting/ScheduledTime");
        produce(1, "retry:2");
        assertThat(states("out")).containsExactly("InProgress");
    }
}
