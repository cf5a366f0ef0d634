package dev.sliced.bench;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.support.Api;
import dev.sliced.support.LongReaders;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Hourly readers of years of input, and what they do to another factory that starts one job after another meanwhile. */
final class Readers {
    private static final String NO_WORK_LEFT = """
            SELECT NOT EXISTS (SELECT FROM follow_up) AND NOT EXISTS (
                SELECT FROM activity a JOIN factory f ON f.id = a.factory_id
                WHERE f.name <> 'neighbour' AND (a.plan_at IS NOT NULL OR a.has_work OR a.running > 0))""";

    private Readers() {}

    static void measure(BenchSetup rig) {
        Throughput.warmUp(rig);
        Api neighbour = rig.factory("neighbour", 1);
        neighbour.put("datasets/beat", dataset("beat", HOURLY, "")).ok();
        neighbour
                .put("pipelines/beat", pipeline(hour(-100_000), hour(0), activity("", "beat", "")))
                .ok();
        for (int times : List.of(1, 10)) {
            for (int run = 0; run < BenchSetup.RUNS; run++) {
                trailingYears(rig, rig.factory("trailing" + times + "-" + run, 100), times);
                runningTotal(rig, rig.factory("total" + times + "-" + run, 100), 4 * times);
            }
        }
    }

    private static void trailingYears(BenchSetup rig, Api api, int years) {
        LongReaders.inputWithAFailedHour(api, years);
        time(
                rig,
                "Trailing " + years + " years held by a Failed hour",
                () -> LongReaders.readTrailingYears(api, years));
        assertThat(api.get("status").at("/slices/Waiting"))
                .isEqualTo(String.valueOf(years * LongReaders.HOURS_IN_A_YEAR));
    }

    private static void runningTotal(BenchSetup rig, Api api, int years) {
        LongReaders.finishedRunningTotal(api, years);
        LongReaders.failScatteredHours(api, years);
        untilNoWorkIsLeft(rig);
        time(
                rig,
                "100 reruns under a total of " + years + " years",
                () -> api.post("rerun").ok());
        BenchSetup.allReady(api, 2L * years * LongReaders.HOURS_IN_A_YEAR);
        assertThat(api.post("rerun?stale=true&dryRun=true").at("/rerun"))
                .isEqualTo(String.valueOf(years * LongReaders.HOURS_IN_A_YEAR));
    }

    private static void time(BenchSetup rig, String name, Runnable start) {
        int first = rig.livy.jobCount();
        Instant from = Instant.now();
        start.run();
        untilNoWorkIsLeft(rig);
        Instant until = Instant.now();
        List<Instant> beats = Stream.of(
                        Stream.of(from),
                        rig.livy.jobs().stream()
                                .skip(first)
                                .filter(job -> job.label().equals("beat"))
                                .map(job -> job.started),
                        Stream.of(until))
                .flatMap(instants -> instants)
                .sorted()
                .toList();
        rig.figures.add(name + ", until all is done, ms", Measurements.millis(from, until));
        rig.figures.add(
                name + ", longest pause of another factory, ms",
                Measurements.percentile(
                        IntStream.range(1, beats.size())
                                .mapToObj(i -> Measurements.millis(beats.get(i - 1), beats.get(i)))
                                .toList(),
                        100));
    }

    private static void untilNoWorkIsLeft(BenchSetup rig) {
        BenchSetup.until(() -> rig.database.jdbc().queryForObject(NO_WORK_LEFT, Boolean.class));
    }
}
