package dev.sliced.slice.transition;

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
import java.util.List;
import org.junit.jupiter.api.Test;

class SkipsTest extends ServiceTestBase {
    private static final String SKIP = "onSkippedInput:'Skip'";
    private static final String LATEST_ONLY = "executionPriorityOrder:'LatestOnly'";

    @Test
    void aSkipPassesDownAChainAndADownstreamRerunTakesItBack() {
        hourly("a", "b", "c", "waits");
        setStatus("a", 1, 2, "Skipped");
        String chain = pipeline(
                hour(0),
                hour(3),
                activity("", "a", ""),
                activity("a", "b", SKIP),
                activity("b", "c", SKIP),
                activity("c", "waits", ""));
        Api.Reply dryRun = api.put("pipelines/p?dryRun=true", chain);
        assertThat(dryRun.json().at("/dryRun/activities").findValuesAsString("windowsSkipped"))
                .containsExactly("1", "1");
        assertThat(dryRun.at("/dryRun/windowsDue")).isEqualTo("9");

        put("pipelines/p", chain);
        poll();
        assertThat(states("c")).containsExactly("Ready", "Skipped/InputSkipped", "Ready");
        assertThat(states("waits")).containsExactly("Ready", "Waiting/DatasetDependencies", "Ready");
        String rerun = "rerun?state=Skipped&dataset=a&" + hours(1, 2) + "&downstream=true";
        assertThat(explanation("waits", 1)).contains("its input b 2024-03-01T01:00Z was Skipped", rerun);

        assertThat(post(rerun).at("/rerun")).isEqualTo("3");
        poll();
        assertThat(cluster.started()).hasSize(12).endsWith("a@1", "b@1", "c@1", "waits@1");
    }

    @Test
    void aSkipStaysIfAnotherInputIsStillSkippedOrAUserHasConfirmedIt() {
        hourly("a", "other", "b", "c");
        setStatus("a", 0, 2, "Skipped");
        setStatus("other", 0, 1, "Skipped");
        setStatus("other", 1, 2, "Ready");
        put(
                "pipelines/p",
                pipeline(
                        hour(0),
                        hour(2),
                        activity("", "a", ""),
                        activity("a, other", "b", SKIP),
                        activity("b", "c", SKIP)));
        setStatus("c", 1, 2, "Skipped");

        post("rerun?state=Skipped&dataset=a&downstream=true");
        poll();
        assertThat(states("b")).containsExactly("Skipped/InputSkipped", "Ready");
        assertThat(states("c")).containsExactly("Skipped/InputSkipped", "Skipped");
    }

    @Test
    void aWindowIsSkippedAtOnceThoughItWaitsForAnotherHourAndIsPaused() {
        hourly("in");
        put("datasets/day", dataset("day", DAILY, ""));
        put("pipelines/p", pipeline(hour(0), hour(48), activity("in", "day", SKIP)));
        post("pipelines/p/pause");
        setStatus("in", 5, 6, "Skipped");
        setStatus("in", 30, 31, "Skipped");
        assertThat(states("day")).containsExactly("Skipped/InputSkipped");
        jumpTo(hour(48));
        assertThat(states("day")).containsExactly("Skipped/InputSkipped", "Skipped/InputSkipped");
    }

    @Test
    void afterAPauseOnlyTheLatestRunsAndARerunOfAnOlderOneDoesToo() {
        hourly("out");
        String snapshots = pipeline(hour(0), "9999-09-09", activity("", "out", LATEST_ONLY));
        Api.Reply dryRun = api.put("pipelines/p?dryRun=true", snapshots);
        assertThat(List.of(
                        dryRun.at("/dryRun/windowsDue"),
                        dryRun.at("/dryRun/activities/0/windowsSkipped"),
                        dryRun.at("/dryRun/activities/0/firstWindows/0/start"),
                        dryRun.at("/dryRun/activities/0/firstWindows/1/start")))
                .containsExactly("1", "23", hour(23).toString(), hour(24).toString());

        put("pipelines/p", snapshots);
        post("pipelines/p/pause");
        jumpTo(hour(25));
        jumpTo(hour(48));
        post("pipelines/p/resume");
        poll();
        assertThat(cluster.started()).containsExactly("out@23", "out@47");
        assertThat(states("out")).filteredOn("Skipped/Superseded"::equals).hasSize(46);
        assertThat(explanation("out", 24)).contains("a newer window was due", "LatestOnly");

        post("rerun?state=Skipped&" + hours(3, 5));
        poll();
        assertThat(cluster.started()).endsWith("out@3", "out@4");
    }

    @Test
    void aWindowThatWasQueuedBeforeADowntimeDoesNotSlipThrough() {
        cluster.holdJobs();
        hourly("out");
        put("pipelines/p", pipeline(hour(23), "9999-09-09", activity("", "out", LATEST_ONLY)));
        jumpTo(hour(25));
        service.stopEngine();
        cluster.job(0).succeed();
        clock.set(hour(30));
        service.startEngine();
        poll();
        assertThat(cluster.started()).containsExactly("out@23", "out@29");
    }

    @Test
    void aWindowBetweenAttemptsIsNotSuperseded() {
        hourly("out");
        cluster.script = FakeJob::fail;
        put(
                "pipelines/p",
                pipeline(
                        hour(23),
                        hour(25),
                        activity("", "out", LATEST_ONLY + ", longRetry:2, longRetryInterval:'01:00:00'")));
        poll();
        cluster.script = FakeJob::succeed;
        jumpTo(hour(25));
        jumpTo(hour(26));
        poll();
        assertThat(cluster.started()).containsExactly("out@23", "out@24", "out@23");
    }

    @Test
    void aStaleSnapshotIsSupersededTooSoThatItCannotOverwriteANewerOne() {
        hourly("in", "out");
        setStatus("in", 23, 25, "Ready");
        put("pipelines/p", pipeline(hour(23), hour(25), activity("in", "out", LATEST_ONLY + ", rerunWhenStale:true")));
        poll();
        post("pipelines/p/pause");
        setStatus("in", 23, 24, "Failed");
        setStatus("in", 23, 24, "Ready");
        jumpTo(hour(25));
        post("pipelines/p/resume");
        poll();
        assertThat(cluster.started()).containsExactly("out@23", "out@24");
        assertThat(states("out")).containsExactly("Skipped/Superseded", "Ready");
    }

    @Test
    void theMissingInputOfASupersededWindowIsNotCheckedForEver() {
        put("datasets/in", dataset("in", HOURLY, "external:true"));
        hourly("out");
        put("pipelines/p", pipeline(hour(0), hour(25), activity("in", "out", LATEST_ONLY)));
        jumpTo(hour(25));
        jumpTo(hour(26));
        assertThat(Api.column(api.all("slices?dataset=in"), "start")).containsExactly(hour(24).toString());
    }

    @Test
    void aSnapshotThatNeedsTheOneBeforeItIsRefused() {
        hourly("out");
        String previous = "{name:'out', startTime:'Time.AddHours(SliceStart, -1)', endTime:'SliceStart'}";
        assertThat(api.put("pipelines/p", pipeline(hour(0), hour(2), activity(previous, "out", LATEST_ONLY)))
                        .refused(400))
                .contains("must be optional");
    }

    @Test
    void theAdviceCoversEverySkippedHourOfTheDay() {
        hourly("a", "b");
        put("datasets/day", dataset("day", DAILY, ""));
        setStatus("a", 3, 4, "Skipped");
        setStatus("a", 7, 8, "Skipped");
        put(
                "pipelines/p",
                pipeline(
                        hour(0),
                        hour(24),
                        activity("", "a", "concurrency:30"),
                        activity("a", "b", SKIP + ", concurrency:30"),
                        activity("b", "day", SKIP)));
        String rerun = "rerun?state=Skipped&dataset=a&" + hours(3, 8) + "&downstream=true";
        assertThat(explanation("day", 0)).contains(rerun);
        post(rerun);
        poll();
        assertThat(states("day")).containsExactly("Ready");
    }

    @Test
    void aReaderThatWouldWaitForSupersededSlicesGetsAWarningWhicheverComesFirst() {
        hourly("a", "b");
        String snapshots = pipeline(hour(0), hour(2), activity("", "a", LATEST_ONLY));
        put("pipelines/a", snapshots);
        assertThat(put("pipelines/b", pipeline(hour(0), hour(2), activity("a", "b", "")))
                        .problems("/warnings"))
                .singleElement()
                .asString()
                .contains("will wait for ever");
        assertThat(put("pipelines/a", snapshots).problems("/warnings"))
                .singleElement()
                .asString()
                .contains("will wait for ever");
    }
}
