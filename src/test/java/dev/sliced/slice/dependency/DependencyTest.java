package dev.sliced.slice.dependency;

import static dev.sliced.support.Definitions.DAILY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeJob;
import dev.sliced.support.ServiceTestBase;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DependencyTest extends ServiceTestBase {
    @Test
    void aDayWaitsForItsHoursAndStartsWithTheLastOne() {
        cluster.script = job -> job.endIn(Duration.ZERO, !job.toString().equals("hours@7") || cluster.jobCount() > 23);
        hourly("hours");
        put("datasets/day", dataset("day", DAILY, ""));
        put("pipelines/sum", pipeline(hour(0), hour(24), activity("hours", "day", "")));
        put("pipelines/clean", pipeline(hour(0), hour(24), activity("", "hours", "concurrency:4")));
        assertThat(states("day")).containsExactly("Waiting/DatasetDependencies");
        assertThat(slice("day", 0).path("reason").asString()).isEqualTo("it waits for hours " + hour(7));

        // The clock does not move, so the rerun must start the day's job without help from the sweep.
        post("rerun");
        assertThat(cluster.started()).hasSize(26).endsWith("hours@7", "day@0");
        assertThat(cluster.job(25).conf("spark.sliced.input.hours").split(","))
                .hasSize(24)
                .endsWith("file://" + store + "/hours/2024-03-01/23");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            startTime:'Time.AddHours(SliceEnd, -3)'                               | 3 | 6
            startTime:'Time.AddHours(SliceStart, -2)', length:'01:00:00'          | 3 | 4
            endTime:'Time.AddMinutes(SliceEnd, 1)'                                | 5 | 7
            startTime:'Date.StartOfDay(SliceStart)', endTime:'Date.StartOfDay(SliceStart)' | 0 | 1
            """)
    void anInputsPeriodNamesExactlyTheSlicesNeeded(String period, int from, int until) {
        hourly("in", "out");
        put("pipelines/p", pipeline(hour(5), hour(6), activity("{name:'in', " + period + "}", "out", "")));
        for (int hour = until - 1; hour >= from; hour--) {
            assertThat(cluster.jobs()).isEmpty();
            setStatus("in", hour, hour + 1, "Ready");
        }
        assertThat(cluster.job(0).conf("spark.sliced.input.in.start"))
                .isEqualTo(hour(from).toString());
        assertThat(cluster.job(0).conf("spark.sliced.input.in.end"))
                .isEqualTo(hour(until).toString());
    }

    @Test
    void severalInputsAreAllNeededAndSeveralOutputsMoveTogether() {
        hourly("a", "b", "x", "y", "z");
        put("pipelines/p", pipeline(hour(0), hour(1), activity("a, b", "x, y", ""), activity("y", "z", "")));
        setStatus("a", 0, 1, "Ready");
        setStatus("b", 0, 1, "Skipped");
        assertThat(states("y")).containsExactly("Waiting/DatasetDependencies");
        setStatus("b", 0, 1, "Ready");
        assertThat(cluster.started()).containsExactly("x@0", "z@0");

        setStatus("y", 0, 1, "Failed");
        assertThat(states("x")).containsExactly("Failed");
        assertThat(api.all("datasets/y/sliceruns?start=" + hour(0))).hasSize(1);
    }

    @Test
    void anActivityCanFollowItsOwnEarlierSlices() {
        cluster.script = job -> job.endIn(Duration.ZERO, !job.windowStart().equals(hour(2)));
        hourly("out");
        String previous = "{name:'out', startTime:'Time.AddHours(SliceStart, -1)', endTime:'SliceStart'}";
        put(
                "pipelines/p",
                pipeline(
                        hour(0),
                        hour(4),
                        activity(previous, "out", "concurrency:4, executionPriorityOrder:'NewestFirst'")));
        assertThat(cluster.started()).containsExactly("out@0", "out@1", "out@2");
        assertThat(states("out")).containsExactly("Ready", "Ready", "Failed", "Waiting/DatasetDependencies");
    }

    @Test
    void cyclesAndOverlappingProducersAreRefusedByName() {
        hourly("a", "b");
        assertThat(put("pipelines/p", pipeline(hour(0), hour(2), activity("b", "a", "")))
                        .problems("/warnings"))
                .singleElement()
                .asString()
                .contains("nothing produces 'b'");
        assertThat(api.put("pipelines/q", pipeline(hour(0), hour(2), activity("a", "b", "")))
                        .refused(400))
                .contains("q/make b needs p/make a needs q/make b");
        assertThat(api.put("pipelines/q", pipeline(hour(0), hour(2), activity("b", "b", "")))
                        .refused(400))
                .contains("would wait for itself");
        assertThat(api.put("pipelines/q", pipeline(hour(2).minusSeconds(1), hour(3), activity("", "a", "")))
                        .refused(400))
                .contains("already produced by p/make a");

        put("pipelines/q", pipeline(hour(2), hour(3), activity("", "a", "")));
        assertThat(cluster.started()).containsExactly("a@2");
    }

    @ParameterizedTest
    @CsvSource({
        "Europe/Berlin,       2023-03-25T23:00:00Z, 2023-03-26T22:00:00Z, 23",
        "Europe/Berlin,       2023-10-28T22:00:00Z, 2023-10-29T23:00:00Z, 25",
        "Asia/Kolkata,        2023-05-31T18:30:00Z, 2023-06-01T18:30:00Z, 25",
        "Australia/Lord_Howe, 2023-09-30T13:30:00Z, 2023-10-01T13:00:00Z, 24",
        "America/Santiago,    2023-09-03T04:00:00Z, 2023-09-04T03:00:00Z, 23",
        "America/Havana,      2023-11-05T04:00:00Z, 2023-11-06T05:00:00Z, 25"
    })
    void aLocalDayWaitsForEveryUtcHourThatItTouches(String zone, Instant start, Instant end, int hours) {
        hourly("hours");
        put("datasets/day", dataset("day", DAILY + ", timeZone:'" + zone + "'", ""));
        put("pipelines/p", pipeline(start, end, activity("hours", "day", ""), activity("", "hours", "")));

        assertThat(cluster.jobs()).hasSize(hours + 1);
        FakeJob day = cluster.job(hours);
        assertThat(day.windowStart()).isEqualTo(start);
        assertThat(day.conf("spark.sliced.window.end")).isEqualTo(end.toString());
        assertThat(day.conf("spark.sliced.output.day"))
                .contains("/day/" + start.atZone(ZoneId.of(zone)).toLocalDate());
    }
}
