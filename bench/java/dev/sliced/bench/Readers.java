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

/**
 * Measures hourly activities that read years of input, and how long they delay another factory that runs one job after
 * another meanwhile.
 */
final class Readers {
    private static final String NO_WORK_LEFT = """
            SELECT NOT EXISTS (SELECT FROM follow_up) AND NOT EXISTS (
                SELECT FROM activity a JOIN factory f ON f.id = a.factory_id
                WHERE f.name <> 'neighbour' AND (a.plan_at IS NOT NULL OR a.has_work OR a.running > 0))""";

    private Readers() {}

    static void measure(BenchSetup setup) {
        Throughput.warmUp(setup);
        Api neighbour = setup.factory("neighbour", 1);
        neighbour.put("datasets/beat", dataset("beat", HOURLY, "")).ok();
        neighbour
                .put("pipelines/beat", pipeline(hour(-100_000), hour(0), activity("", "beat", "")))
                .ok();
        for (int times : List.of(1, 10)) {
            for (int run = 0; run < BenchSetup.RUNS; run++) {
                trailingYears(setup, setup.factory("trailing" + times + "-" + run, 100), times);
                runningTotal(setup, setup.factory("total" + times + "-" + run, 100), 4 * times);
            }
        }
    }

    private static void trailingYears(BenchSetup setup, Api api, int years) {
        LongReaders.inputWithAFailedHour(api, years);
        time(
                setup,
                "Trailing " + years + " years held by a Failed hour",
                () -> LongReaders.readTrailingYears(api, years));
        assertThat(api.get("status").at("/slices/Waiting"))
                .isEqualTo(String.valueOf(years * LongReaders.HOURS_IN_A_YEAR));
    }

    private static void runningTotal(BenchSetup setup, Api api, int years) {
        LongReaders.finishedRunningTotal(api, years);
        LongReaders.failScatteredHours(api, years);
        untilNoWorkIsLeft(setup);
        time(
                setup,
                "100 reruns under a total of " + years + " years",
                () -> api.post("rerun").ok());
        BenchSetup.allReady(api, 2L * years * LongReaders.HOURS_IN_A_YEAR);
        assertThat(api.post("rerun?stale=true&dryRun=true").at("/rerun"))
                .isEqualTo(String.valueOf(years * LongReaders.HOURS_IN_A_YEAR));
    }

    private static void time(BenchSetup setup, String name, Runnable start) {
        int first = setup.livy.jobCount();
        Instant from = Instant.now();
        start.run();
        untilNoWorkIsLeft(setup);
        Instant until = Instant.now();
        List<Instant> neighbourStarts = Stream.of(
                        Stream.of(from),
                        setup.livy.jobs().stream()
                                .skip(first)
                                .filter(job -> job.label().equals("beat"))
                                .map(job -> job.started),
                        Stream.of(until))
                .flatMap(instants -> instants)
                .sorted()
                .toList();
        setup.measurements.add(name + ", until all is done, ms", Measurements.millis(from, until));
        setup.measurements.add(
                name + ", longest pause of another factory, ms",
                Measurements.percentile(
                        IntStream.range(1, neighbourStarts.size())
                                .mapToObj(i -> Measurements.millis(neighbourStarts.get(i - 1), neighbourStarts.get(i)))
                                .toList(),
                        100));
    }

    private static void untilNoWorkIsLeft(BenchSetup setup) {
        BenchSetup.until(() -> setup.database.jdbc().queryForObject(NO_WORK_LEFT, Boolean.class));
    }
}
