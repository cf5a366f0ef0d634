package dev.sliced.engine.followup;

import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.hours;
import static dev.sliced.support.Definitions.pipeline;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.support.ServiceTestBase;
import org.junit.jupiter.api.Test;

/** Work that is too much for one transaction goes on in later ones, with the same result. */
class FollowUpTest extends ServiceTestBase {
    private static final int HOURS = 12_000;

    private void readersOf(String period) {
        hourly("in", "out");
        setStatus("in", -HOURS - 24, 0, "Ready");
        setStatus("out", -HOURS, 0, "Ready");
        put("pipelines/p", pipeline(hour(-HOURS), hour(0), activity("{name:'in', " + period + "}", "out", "")));
    }

    private void produceAgainButStopBeforeTheFollowUps(int hour) {
        setStatus("in", hour, hour + 1, "Failed");
        api.put("datasets/in/slices/setstatus?" + hours(hour, hour + 1), "{SliceState:'Ready'}")
                .ok();
        assertThat(DATABASE.jdbc().queryForObject("SELECT count(*) FROM follow_up", Long.class))
                .isPositive();
    }

    private long stale() {
        return Long.parseLong(api.post("rerun?stale=true&dryRun=true").ok().at("/rerun"));
    }

    @Test
    void staleMarksOutliveARestartAndSpareWhatWasSetSince() {
        readersOf("startTime:\"DateTime.From('" + hour(-HOURS) + "')\"");
        service.stopEngine();
        produceAgainButStopBeforeTheFollowUps(-HOURS);
        assertThat(stale()).isLessThan(HOURS);

        setStatus("out", -1, 0, "Ready");
        service.startEngine();
        assertThat(stale()).isEqualTo(HOURS - 1);
        assertThat(slice("out", -1).path("stale").asBoolean()).isFalse();
    }

    @Test
    void aPeriodThatMustBeEvaluatedForEachWindowIsSearchedToItsEnd() {
        readersOf("startTime:\"DateTime.From(Text.Format('{0:yyyy-MM}-{1:dd}', SliceStart, SliceStart))\"");
        produceAgainButStopBeforeTheFollowUps(-3);
        service.timer().settle();
        assertThat(api.all("slices?stale=true")).containsExactly(slice("out", -3), slice("out", -2), slice("out", -1));
    }

    @Test
    void theManyReadersOfOneSliceStartInTheirOrder() {
        cluster.holdJobs();
        hourly("in", "out");
        String fixed = "{name:'in', startTime:\"DateTime.From('" + hour(0) + "')\", length:'01:00:00'}";
        put("pipelines/p", pipeline(hour(-5000), hour(0), activity(fixed, "out", "")));
        put(
                "pipelines/p",
                pipeline(
                        hour(-5000),
                        hour(0),
                        activity(fixed, "out", "concurrency:2, executionPriorityOrder:'NewestFirst'")));
        setStatus("in", 0, 1, "Ready");
        assertThat(cluster.started()).containsExactly("out@-1", "out@-2");
    }
}
