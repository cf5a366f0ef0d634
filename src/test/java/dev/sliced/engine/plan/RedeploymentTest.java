package dev.sliced.engine.plan;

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
import dev.sliced.support.ServiceTestBase;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RedeploymentTest extends ServiceTestBase {
    /** Leaves the four slices Ready, Failed, InProgress and Waiting. */
    private void produceSlicesInMixedStates() {
        cluster.holdJobs();
        produce(4, "");
        cluster.job(0).succeed();
        poll();
        cluster.job(1).fail();
        poll();
    }

    @Test
    void aChangedPipelineLetsItsRunFinishAndEachRunNamesItsVersion() {
        produceSlicesInMixedStates();
        produce(4, "");
        assertThat(api.get("pipelines/p").at("/properties/version")).isEqualTo("1");
        produce(4, "concurrency:2");
        assertThat(states("out")).containsExactly("Ready", "Failed", "InProgress", "InProgress");
        assertThat(Api.column(api.runs("out"), "pipelineVersion")).containsExactly("1", "1", "1", "2");
    }

    @Test
    void aDeletedPipelineCancelsItsRunAndItsHistoryOutlivesIt() {
        produceSlicesInMixedStates();
        settled(api.delete("pipelines/p"));
        poll();
        assertThat(cluster.running()).isEmpty();
        assertThat(states("out")).containsExactly("Ready", "Failed");
        assertThat(post("rerun").at("/skipped/0/start")).isEqualTo(hour(1).toString());

        produce(4, "");
        assertThat(states("out")).containsExactly("Ready", "Failed", "InProgress", "Waiting/ConcurrencyLimit");
        assertThat(runStatuses("out")).containsExactly("Succeeded", "FailedExecution", "Canceled", "Running");
    }

    @Test
    void aShorterPeriodDropsOnlyUnstartedSlicesAndALongerOneAddsSome() {
        produceSlicesInMixedStates();
        post("pipelines/p/update?" + hours(1, 3));
        assertThat(states("out")).containsExactly("Ready", "Failed", "InProgress");
        hourly("next");
        cluster.script = FakeJob::succeed;
        put("pipelines/q", pipeline(hour(0), hour(1), activity("out", "next", "")));
        assertThat(states("next")).containsExactly("Ready");

        cluster.job(2).succeed();
        post("pipelines/p/update?" + hours(-1, 5));
        poll();
        assertThat(states("out")).containsExactly("Ready", "Ready", "Failed", "Ready", "Ready", "Ready");
        assertThat(cluster.started()).doesNotHaveDuplicates();
    }

    @Test
    void forceRecalcRunsThePeriodAgain() {
        produce(3, "");
        post("datapipelines/p/update?forceRecalc=true&" + hours(1, 3));
        assertThat(cluster.started()).containsExactly("out@0", "out@1", "out@2", "out@1", "out@2");
    }

    @Test
    void availabilityIsFixedUntilTheDatasetGoesWithItsHistory() {
        produce(1, "");
        poll();
        put("datasets/out", dataset("out", HOURLY + ", style:'EndOfInterval', offset:'0'", ""));
        assertThat(api.put("datasets/out", dataset("out", HOURLY + ", offset:'00:05:00'", ""))
                        .refused(400))
                .contains("cannot change from hour × 1", "offset 00:05:00");

        settled(api.delete("pipelines/p"));
        settled(api.delete("datasets/out"));
        assertThat(api.all("runs")).isEmpty();
        produce(1, "");
        assertThat(cluster.started()).containsExactly("out@0", "out@0");
    }

    @Test
    void anAddedOutputDoesNotRunTheHistoryAgain() {
        produce(1, "");
        hourly("extra");
        put("pipelines/p", pipeline(hour(0), hour(2), activity("", "out, extra", "")));
        assertThat(cluster.started()).containsExactly("out@0", "out@1");
        assertThat(states("extra")).containsExactly("Skipped", "Ready");
        assertThat(Stream.of("Ready", "Skipped")
                        .map(state -> api.post("activitywindows", "{windowState:'" + state + "'}")
                                .ok()
                                .json()
                                .findValues("windowStart")
                                .size()))
                .containsExactly(2, 0);
    }

    private static String oneTime() {
        return """
                {properties:{pipelineMode:'OneTime', expirationTime:'01:00:00', activities:[%s, %s],
                 datasets:[{name:'own', %s]}}""".formatted(
                        activity("", "own", ""),
                        activity("own", "out", ""),
                        dataset("own", DAILY, "").substring(1));
    }

    @Test
    void aOneTimePipelineRunsEachActivityOnceAndExpires() {
        hourly("out");
        put("pipelines/once", oneTime());
        assertThat(cluster.jobs()).extracting(FakeJob::label).containsExactly("own", "out");
        assertThat(cluster.job(0).windowStart()).isEqualTo(clock.instant());
        assertThat(Api.column(api.all("datasets"), "name")).containsExactly("out");
        assertThat(api.put("pipelines/p", pipeline(hour(0), hour(1), activity("", "own", "")))
                        .refused(400))
                .contains("no dataset 'own'");
        assertThat(api.put("pipelines/once", oneTime().replace("01:00", "02:00"))
                        .refused(400))
                .contains("cannot be changed");

        jumpTo(clock.instant().plusSeconds(3599));
        api.get("pipelines/once").ok();
        poll();
        api.get("pipelines/once").refused(404);
        assertThat(cluster.jobs()).hasSize(2);
    }

    @Test
    void aOneTimePipelineWithAFailureStaysToBeRerun() {
        cluster.script = FakeJob::fail;
        hourly("out");
        put("pipelines/once", oneTime());
        jumpTo(hour(48));
        cluster.script = FakeJob::succeed;
        post("rerun?pipeline=once");
        assertThat(cluster.jobs()).extracting(FakeJob::label).containsExactly("own", "own", "out");
        poll();
        api.get("pipelines/once").refused(404);
    }
}
