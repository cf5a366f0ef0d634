package dev.sliced.engine.dispatch;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.hours;
import static dev.sliced.support.Definitions.pipeline;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.support.Api;
import dev.sliced.support.ServiceTestBase;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;

class SchedulingTest extends ServiceTestBase {
    @Test
    void backfillsThePastAndRunsLaterWindowsWhenTheyFallDue() {
        hourly("out");
        put("pipelines/p", pipeline(hour(22), "9999-09-09", activity("", "out", "")));
        assertThat(cluster.started()).containsExactly("out@22", "out@23");
        assertThat(Api.state(slice("out", 24))).isEqualTo("Waiting/ScheduledTime");
        assertThat(Api.state(slice("out", 50_000_000))).isEqualTo("Waiting/ScheduledTime");
        assertThat(api.get("status").at("/pipelines/0/nextDue")).isEqualTo(hour(25).toString());

        jumpTo(hour(25).minusMillis(1));
        assertThat(cluster.jobs()).hasSize(2);
        jumpTo(hour(25));
        assertThat(states("out")).containsExactly("Ready", "Ready", "Ready");
        assertThat(DATABASE.jdbc().queryForObject("SELECT count(*) FROM slice", Long.class))
                .isEqualTo(3);
        assertThat(cluster.batchesHeld()).isZero();
    }

    @Test
    void styleAndDelayMoveTheRunAndOffsetMovesTheWindow() {
        put("datasets/early", dataset("early", HOURLY + ", style:'StartOfInterval'", ""));
        put("datasets/shifted", dataset("shifted", HOURLY + ", offset:'00:45:00'", ""));
        hourly("delayed");
        put(
                "pipelines/p",
                pipeline(
                        hour(24),
                        hour(25),
                        activity("", "early", ""),
                        activity("", "shifted", ""),
                        activity("", "delayed", "delay:'00:10:00'")));
        assertThat(cluster.started()).containsExactly("early@24");
        jumpTo(hour(25).plusSeconds(599));
        assertThat(cluster.job(1).windowStart()).isEqualTo("2024-03-01T23:45:00Z");
        assertThat(cluster.jobs()).hasSize(2);
        jumpTo(hour(25).plusSeconds(600));
        assertThat(cluster.started()).endsWith("delayed@24");
    }

    @Test
    void concurrencyHolds() {
        cluster.holdJobs();
        produce(4, "concurrency:2");
        assertThat(states("out"))
                .containsExactly("InProgress", "InProgress", "Waiting/ConcurrencyLimit", "Waiting/ConcurrencyLimit");
        cluster.job(1).succeed();
        poll();
        assertThat(states("out")).containsExactly("InProgress", "Ready", "InProgress", "Waiting/ConcurrencyLimit");
        assertThat(api.get("status").json().path("slices"))
                .hasToString("{\"Waiting\":1,\"InProgress\":2,\"Ready\":1,\"Failed\":0,\"Skipped\":0}");
    }

    @Test
    void newestFirstHoldsThroughABackfillLongerThanOneBatch() {
        cluster.script = job -> job.succeedIn(Duration.ofSeconds(4));
        hourly("out");
        put(
                "pipelines/p",
                pipeline(hour(-5000), hour(24), activity("", "out", "executionPriorityOrder:'NewestFirst'")));
        pass(Duration.ofSeconds(15));
        assertThat(cluster.started()).startsWith("out@23", "out@22", "out@21");
        assertThat(states("out")).hasSize(5024);
    }

    @Test
    void aBackfillNeverKeepsAnotherPipelineFromTheNextFreeSlot() {
        cluster.holdJobs();
        useCluster("maxConcurrentBatches:3");
        hourly("old", "fresh");
        put("pipelines/backfill", pipeline(hour(-20_000), hour(0), activity("", "old", "concurrency:1000")));
        put("pipelines/hourly", pipeline(hour(24), hour(25), activity("", "fresh", "")));
        jumpTo(hour(25));
        assertThat(cluster.jobs()).hasSize(3);
        assertThat(slice("fresh", 24).path("reason").asString()).contains("maxConcurrentBatches");
        assertThat(states("fresh")).containsExactly("Waiting/ComputeResources");

        cluster.job(0).succeed();
        poll();
        assertThat(cluster.started()).hasSize(4).endsWith("fresh@24");
    }

    @Test
    void pauseLetsRunsFinishAndStartsNoMore() {
        cluster.holdJobs();
        produce(2, "");
        post("pipelines/p/pause");
        produce(2, "retry:2");
        cluster.job(0).succeed();
        poll();
        assertThat(states("out")).containsExactly("Ready", "Waiting/ActivityResume");
        assertThat(api.get("pipelines/p").at("/properties/isPaused")).isEqualTo("true");
        post("pipelines/p/resume");
        assertThat(states("out")).containsExactly("Ready", "InProgress");
    }

    @Test
    void attemptsComeInRoundsAndHoldNoSlotBetweenThem() {
        cluster.script = job -> {
            if (job.windowStart().equals(hour(0))) {
                job.fail();
            } else {
                job.succeed();
            }
        };
        produce(2, "retry:3, longRetry:2, longRetryInterval:'01:00:00'");
        assertThat(cluster.started()).containsExactly("out@0", "out@0", "out@0", "out@1");
        assertThat(states("out")).containsExactly("Waiting/Retry", "Ready");
        assertThat(slice("out", 0).path("status").asString()).isEqualTo("LongRetry");

        jumpTo(clock.instant().plusSeconds(3599));
        assertThat(cluster.jobs()).hasSize(4);
        pass(Duration.ofSeconds(1));
        JsonNode failed = slice("out", 0);
        assertThat(Api.state(failed)).isEqualTo("Failed");
        assertThat(List.of(
                        failed.path("retryCount").asInt(),
                        failed.path("longRetryCount").asInt()))
                .containsExactly(2, 1);
        assertThat(Api.column(api.all("datasets/out/sliceruns?startTime=" + hour(0)), "retryAttempt"))
                .containsExactly("0", "1", "2", "3", "4", "5");
    }

    @ParameterizedTest
    @CsvSource({"0, 1, Failed", "1, 1, Failed", "2, 2, Ready", "5, 2, Ready"})
    void retryCountsAttemptsAndTheFirstSuccessEndsThem(int retry, int attempts, String state) {
        cluster.script = job -> job.endIn(Duration.ZERO, cluster.jobCount() > 0);
        produce(1, "retry:" + retry);
        assertThat(cluster.jobs()).hasSize(attempts);
        assertThat(states("out")).containsExactly(state);
    }

    @Test
    void aTimeOutKillsEachAttemptOnItsOwnClock() {
        cluster.holdJobs();
        produce(1, "timeout:'00:01:00', retry:2");
        pass(Duration.ofSeconds(59));
        assertThat(cluster.job(0).running()).isTrue();
        pass(Duration.ofSeconds(59));
        assertThat(cluster.job(0).finalStatus()).isEqualTo("KILLED");
        assertThat(cluster.job(1).running()).isTrue();
        poll();
        assertThat(cluster.running()).isEmpty();
        assertThat(states("out")).containsExactly("Failed/TimedOut");
        assertThat(runStatuses("out")).containsExactly("TimedOut", "TimedOut");
    }

    @Test
    void latencyTellsLateSlicesFromPunctualOnes() {
        put("datasets/out", dataset("out", HOURLY, "policy:{latency:{latencyLength:'00:45:00'}}"));
        put("pipelines/p", pipeline(hour(22), hour(25), activity("", "out", "")));
        assertThat(Api.column(api.all("datasets/out/slices?" + hours(22, 25)), "latencyStatus"))
                .containsExactly("Late", "OnTime", "OnTime");
    }

    @Test
    void aRestartPicksTheSameBatchUpAgain() {
        cluster.holdJobs();
        produce(1, "");
        service.stopEngine();
        service.startEngine();
        cluster.job(0).succeed();
        poll();
        assertThat(states("out")).containsExactly("Ready");
        assertThat(cluster.jobs()).hasSize(1);
    }

    @Test
    void slicesComeInPagesAcrossDatasetsAndByFilter() {
        cluster.script = job -> job.endIn(Duration.ZERO, !job.windowStart().equals(hour(1)));
        hourly("a", "b");
        put("pipelines/p", pipeline(hour(0), hour(3), activity("", "a", "")));
        put("pipelines/q", pipeline(hour(0), hour(26), activity("", "b", "concurrency:5")));
        setStatus("b", 25, 26, "Skipped");

        assertThat(api.all("slices?top=2&end=" + hour(30))).hasSize(29).doesNotHaveDuplicates();
        assertThat(Api.column(api.all("slices?state=failed&top=1"), "dataset")).containsExactly("a", "b");
        assertThat(Api.column(api.all("slices?pipeline=Q&state=Waiting,Skipped&end=" + hour(30)), "state"))
                .containsExactly("Waiting", "Skipped");
        assertThat(api.all("slices?dataset=a&start=2024-03-01T03:30:00+02:00")).hasSize(2);
        assertThat(api.all("datasets/b/slices?start=" + hour(-46))).hasSize(2);
        assertThat(api.get("status").json().path("slices"))
                .hasToString("{\"Waiting\":0,\"InProgress\":0,\"Ready\":25,\"Failed\":2,\"Skipped\":0}");
    }

    @Test
    void activityWindowsFilterSortAndPage() {
        cluster.script = job -> job.endIn(Duration.ZERO, !job.windowStart().equals(hour(1)));
        hourly("a", "b");
        put("pipelines/p", pipeline(hour(0), hour(3), activity("", "a", "retry:2"), activity("a", "b", "")));

        Api.Reply first = api.post("activitywindows", "{top:4, orderBy:'WindowStart DESC, ActivityName DESC'}")
                .ok();
        assertThat(first.json().findValuesAsString("activityName"))
                .containsExactly("make b", "make a", "make b", "make a");
        assertThat(api.post(first.at("/nextLink")).json().findValuesAsString("windowStart"))
                .containsExactly(hour(0).toString(), hour(0).toString());
        assertThat(api.post("datapipelines/p/activitywindows", "{windowState:'Failed'}")
                        .json()
                        .findValuesAsString("runAttempts"))
                .containsExactly("2");
        assertThat(api.post("datasets/b/activitywindows", "{windowSubstate:'DatasetDependencies'}")
                        .at("/value/activityWindows/0/inputDatasets/0"))
                .isEqualTo("a");
        assertThat(api.post("pipelines/p/activities/make%20a/activitywindows", "{windowStart:'" + hour(2) + "'}")
                        .json()
                        .findValues("windowEnd"))
                .hasSize(1);
        assertThat(api.post("activitywindows", "{runStart:'" + hour(24) + "'}")
                        .json()
                        .findValues("windowEnd"))
                .hasSize(5);
        assertThat(api.post("activitywindows", "{runEnd:'" + hour(24) + "'}")
                        .json()
                        .findValues("windowEnd"))
                .isEmpty();
        assertThat(api.post("activitywindows", "{filter:'WindowState eq 1'}").refused(400))
                .contains("no OData filter");
    }
}
