package dev.sliced.bench;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeJob;
import dev.sliced.support.Api;
import dev.sliced.window.TimeSpans;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.function.Supplier;

/** The time that the scheduler adds. */
final class Delays {
    static final String CHAIN = "Chain, median from one POST to the next, ms: ";

    private static final int PROBES = 200;

    private Delays() {}

    /** A service that has run for a while has its code compiled, so that is what is measured, beside one cold figure. */
    static void measure(BenchSetup rig) {
        rig.figures.add(CHAIN + "Sliced, just started (one run)", chain(rig, "cold", 200));
        Throughput.warmUp(rig);
        chain(rig, "warmer", 3000);
        for (int run = 0; run < BenchSetup.RUNS; run++) {
            rig.figures.add(CHAIN + "Sliced", chain(rig, "chain" + run, 200));
        }
        dueToPost(rig);
    }

    private static double chain(BenchSetup rig, String factory, int slices) {
        Api api = rig.factory(factory, 100);
        BenchSetup.apply(api, "d", slices, i -> dataset("d" + i, HOURLY, ""));
        double gap = BenchSetup.medianGap(rig.jobsOf(
                slices,
                () -> BenchSetup.apply(
                        api,
                        "p",
                        slices,
                        i -> pipeline(hour(0), hour(1), activity(i == 0 ? "" : "d" + (i - 1), "d" + i, "")))));
        BenchSetup.allReady(api, slices);
        return gap;
    }

    private static void dueToPost(BenchSetup rig) {
        for (int run = 0; run < BenchSetup.RUNS; run++) {
            Api api = rig.factory("delay" + run, 100);
            rig.figures.add("Due to POST when idle, p99, ms", probe(rig, api, "idle"));

            api.put("datasets/old", dataset("old", "frequency:'Minute', interval:1", ""))
                    .ok();
            Instant sent = Instant.now();
            FakeJob first = rig.jobsOf(
                            1,
                            () -> rig.figures.add(
                                    "Registering 1 million due windows, answer, ms",
                                    Measurements.millis(() -> api.put(
                                                    "pipelines/old",
                                                    pipeline(
                                                            hour(0),
                                                            hour(0).plusSeconds(60_000_000),
                                                            activity("", "old", "concurrency:1000")))
                                            .ok())))
                    .get(0);
            rig.figures.add(
                    "Registering 1 million due windows, first POST, ms", Measurements.millis(sent, first.started));
            rig.figures.add("Due to POST during that backfill, p99, ms", probe(rig, api, "busy"));
            api.post("pipelines/old/pause").ok();
            BenchSetup.until(() -> rig.database
                    .jdbc()
                    .queryForObject("SELECT count(*) = 0 FROM activity WHERE plan_at IS NOT NULL", Boolean.class));
        }
    }

    /** Pipelines whose one window falls due 50 ms after the one before, by its delay. */
    private static double probe(BenchSetup rig, Api api, String name) {
        BenchSetup.apply(api, name, PROBES, i -> dataset(name + i, HOURLY, ""));
        int before = rig.livy.jobCount();
        Instant first = Instant.now().plusSeconds(4).truncatedTo(ChronoUnit.MILLIS);
        IntFunction<Instant> due = i -> first.plusMillis(50L * i);
        BenchSetup.apply(
                api,
                name,
                PROBES,
                i -> pipeline(
                        hour(0),
                        hour(1),
                        activity(
                                "",
                                name + i,
                                "delay:'" + TimeSpans.format(Duration.between(hour(1), due.apply(i))) + "'")));
        assertThat(Instant.now())
                .as("all are registered before the first is due")
                .isBefore(first);
        Supplier<List<Double>> delays = () -> rig.livy.jobs().stream()
                .skip(before)
                .filter(job -> job.label().startsWith(name))
                .map(job -> Measurements.millis(
                        due.apply(Integer.parseInt(job.label().substring(name.length()))), job.started))
                .toList();
        BenchSetup.until(
                () -> Instant.now().isAfter(due.apply(PROBES)) && delays.get().size() == PROBES);
        return Measurements.percentile(delays.get(), 99);
    }

    static void tracking(BenchSetup rig) {
        Random random = new Random(1);
        rig.livy.script = job -> job.endIn(Duration.ofMillis(90_000 + random.nextInt(30_000)), true);
        for (int run = 0; run < BenchSetup.RUNS; run++) {
            Api api = rig.factory("tracking" + run, 5000);
            BenchSetup.apply(api, "d", 5, i -> dataset("d" + i, HOURLY, ""));
            List<FakeJob> jobs = rig.jobsOf(
                    5000,
                    () -> BenchSetup.apply(
                            api,
                            "p",
                            5,
                            i -> pipeline(hour(0), hour(1000), activity("", "d" + i, "concurrency:1000"))));
            Instant start = jobs.get(0).started;
            BenchSetup.until(() -> Instant.now().isAfter(start.plusSeconds(45)));
            long calls = rig.livy.livyCalls.get();
            double millis = Measurements.millis(
                    () -> BenchSetup.until(() -> Instant.now().isAfter(start.plusSeconds(85))));
            rig.figures.add("5,000 running, Livy calls/s", (rig.livy.livyCalls.get() - calls) * 1000 / millis);
            BenchSetup.until(() -> rig.livy.batchesHeld() == 0);
            rig.figures.add(
                    "5,000 running, from an end to its commit, longest, ms",
                    Measurements.percentile(
                            jobs.stream()
                                    .map(job -> Measurements.millis(job.ends(), job.deleted))
                                    .toList(),
                            100));
            BenchSetup.allReady(api, 5000);
        }
    }
}
