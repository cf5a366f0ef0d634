package dev.sliced.engine.dispatch;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.support.Api;
import dev.sliced.support.ServiceTestBase;
import java.time.Duration;
import org.junit.jupiter.api.Test;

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
    void underLiveFirstTheNewestDueWindowTakesTheNextSlotAndTheRestGoOldestFirst() {
        cluster.holdJobs();
        hourly("out");
        String live = pipeline(hour(-5000), "9999-09-09", activity("", "out", "executionPriorityOrder:'LiveFirst'"));
        assertThat(api.put("pipelines/p?dryRun=true", live)
                        .json()
                        .at("/dryRun/activities/0/firstWindows")
                        .findValuesAsString("start"))
                .startsWith(
                        hour(23).toString(), hour(-5000).toString(), hour(-4999).toString());
        put("pipelines/p", live);
        cluster.job(0).succeed();
        poll();
        jumpTo(hour(25));
        assertThat(explanation("out", 24)).contains("goes before the backlog");
        for (int job = 1; job <= 2; job++) {
            cluster.job(job).succeed();
            poll();
        }
        assertThat(cluster.started()).containsExactly("out@23", "out@-5000", "out@24", "out@-4999");
    }
}
