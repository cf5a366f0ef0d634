package dev.sliced.engine.plan;

import static dev.sliced.support.Definitions.DAILY;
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
import java.time.Instant;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A one-time run has one slice, which need not lie on its dataset's grid. */
class OneTimeSlicesTest extends ServiceTestBase {
    private static final Instant HALF_PAST = hour(0).plusSeconds(1800);

    private void deployOneTime(Instant start, Instant end) {
        put(
                "pipelines/once",
                pipeline(start, end, activity("", "a", "")).replace("{start", "{pipelineMode:'OneTime', start"));
    }

    private void readHours(int from, int until) {
        put("pipelines/reader", pipeline(hour(from), hour(until), activity("a", "b", "")));
    }

    @BeforeEach
    void datasets() {
        hourly("a", "b");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void itStandsForEveryHourThatItCovers(boolean readerIsFirst) {
        if (readerIsFirst) {
            readHours(0, 4);
        }
        deployOneTime(hour(0), hour(4));
        readHours(0, 4);
        assertThat(cluster.started()).containsExactly("a@0", "b@0", "b@1", "b@2", "b@3");
        assertThat(api.get("timeline?" + hours(1, 4)).ok().text()).containsPattern("\na +###\n");
    }

    @Test
    void anHourThatItCoversInPartWaitsAndSaysForWhat() {
        deployOneTime(HALF_PAST, hour(2).plusSeconds(1800));
        readHours(0, 3);
        assertThat(states("b")).containsExactly("Waiting/DatasetDependencies", "Ready", "Waiting/DatasetDependencies");
        assertThat(explanation("b", 0)).contains("lies in no pipeline's active period", hour(0) + " to " + HALF_PAST);
        assertThat(explanation("b", 2)).contains("waits for a 2024-03-01T02:30Z", "Register a one-time pipeline");
    }

    @Test
    void itGivesWayToAPipelineThatWritesTheGrid() {
        deployOneTime(HALF_PAST, hour(24));
        settled(api.delete("pipelines/once"));
        cluster.script = job -> job.endIn(Duration.ZERO, !job.toString().equals("a@5"));
        put("datasets/day", dataset("day", DAILY, ""));
        put("pipelines/hours", pipeline(hour(0), hour(24), activity("", "a", "")));
        put("pipelines/day", pipeline(hour(0), hour(24), activity("a", "day", "")));
        assertThat(api.get("status?pipeline=hours").json().path("slices").toString())
                .isEqualTo("{\"Waiting\":0,\"InProgress\":0,\"Ready\":23,\"Failed\":1,\"Skipped\":0}");
        assertThat(states("day")).containsExactly("Waiting/DatasetDependencies");
    }

    @Test
    void whatLiesOutsideTheNewPeriodStaysReadyAndItsReadersFresh() {
        deployOneTime(hour(0), hour(6));
        readHours(0, 6);
        settled(api.delete("pipelines/once"));
        assertThat(slice("a", 4).path("start").asString()).isEqualTo(hour(0).toString());
        put("pipelines/hours", pipeline(hour(2), hour(3), activity("", "a", "")));
        assertThat(api.all("slices?dataset=a"))
                .map(slice -> slice.path("end").asString() + " " + Api.state(slice))
                .containsExactly(hour(2) + " Ready", hour(3) + " Ready", hour(6) + " Ready");
        assertThat(api.all("slices?stale=true")).containsExactly(slice("b", 2));
    }

    @Test
    void callingOneOfItsHoursReadyMakesNoReaderStale() {
        deployOneTime(hour(0), hour(4));
        readHours(0, 4);
        settled(api.delete("pipelines/once"));
        setStatus("a", 2, 3, "Ready");
        assertThat(api.all("slices?stale=true")).isEmpty();
        setStatus("a", 1, 2, "Failed");
        setStatus("a", 1, 3, "Ready");
        assertThat(api.all("slices?stale=true")).containsExactly(slice("b", 1));
    }

    @Test
    void noHourStartsWhileItsJobIsStillBeingKilled() {
        cluster.script = job -> job.ignoresLivyKill = job.ignoresYarnKill = true;
        deployOneTime(HALF_PAST, hour(2));
        settled(api.delete("pipelines/once"));
        put("pipelines/hours", pipeline(hour(0), hour(3), activity("", "a", "concurrency:5")));
        poll();
        assertThat(states("a")).containsExactly("Waiting/ConcurrencyLimit", "Waiting/ConcurrencyLimit", "InProgress");
        assertThat(slice("a", 1).path("reason").asString()).contains("still writes an output of this window");
        cluster.job(0).ignoresYarnKill = false;
        poll();
        poll();
        assertThat(states("a")).containsExactly("InProgress", "InProgress", "InProgress");
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1800})
    void aZeroLengthSliceIsNotCountedAmongTheHoursThatFollow(int seconds) {
        deployOneTime(hour(0).plusSeconds(seconds), hour(0).plusSeconds(seconds));
        settled(api.delete("pipelines/once"));
        put("pipelines/hours", pipeline(hour(0), hour(2), activity("", "a", "")));
        assertThat(states("a")).containsExactly("Ready", "Ready");
        assertThat(cluster.jobs()).hasSize(3);
    }

    @Test
    void aZeroLengthSliceHasItsExternalInputCheckedAtOnce() {
        put("datasets/raw", dataset("raw", HOURLY, "external:true"));
        put("pipelines/once", "{properties:{pipelineMode:'OneTime', activities:[" + activity("raw", "a", "") + "]}}");
        assertThat(states("raw")).containsExactly("Waiting/ValidationRetry");
        setStatus("raw", 24, 25, "Ready");
        assertThat(states("a")).containsExactly("Ready");
    }
}
