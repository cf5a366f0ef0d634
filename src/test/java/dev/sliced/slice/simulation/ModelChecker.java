package dev.sliced.slice.simulation;

import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeCluster;
import dev.sliced.fake.FakeJob;
import dev.sliced.slice.simulation.FactoryDefinitions.Producer;
import dev.sliced.slice.simulation.ModelSlices.Slice;
import dev.sliced.support.Api;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** Compares the fake cluster's jobs and the service's answers with the model. */
final class ModelChecker {
    private static final Duration LONGEST_PAUSE_BETWEEN_CHECKS = Duration.ofMinutes(11);

    /** The external slices whose file exists, each as a pair of dataset and first minute. */
    final Set<List<Integer>> delivered = new HashSet<>();

    private final Map<List<Integer>, Instant> overlookedSince = new HashMap<>();
    private final Set<Slice> checkedAfterTheirJob = new LinkedHashSet<>();
    private final Model model;
    private final Api api;
    private final FakeCluster cluster;
    private final SeededRandom random;
    private final List<String> steps;
    private int jobsSeen;

    /** By activity, the newest due window of LiveFirst, if it lacked only a slot at the last check. */
    private final Map<Producer, MinuteRange> liveWindows = new HashMap<>();

    ModelChecker(Model model, Api api, FakeCluster cluster, SeededRandom random, List<String> steps) {
        this.model = model;
        this.api = api;
        this.cluster = cluster;
        this.random = random;
        this.steps = steps;
    }

    /** {@code firstPoll} is when the service first polled its jobs after the last event. */
    void check(Instant firstPoll, Instant now) {
        List<JsonNode> listed = api.all("slices?" + MinuteRange.ofHours(0, 60).query());
        model.time = now;
        followExternalChecks(listed);
        model.policies.apply(firstPoll.minusSeconds(5));
        followJobs(firstPoll);
        model.policies.apply(now);
        model.slices.all().forEach(slice -> slice.wasReadyAt = slice.wasLostAt = Instant.MIN);
        noteLiveWindows(now);
        model.jobs.forEach(job -> assertThat(job.stopping && !job.fake.ignoresLivyKill)
                .as("%s outlives its stop", job.fake)
                .isFalse());
        checkSlices(listed, now);
        checkExternalDataIsFound(now);
        checkStatus(now);
        if (random.oneIn(2)) {
            checkAnExplanation(now);
        }
    }

    /**
     * The service chooses when to check an external slice, so the model copies its Ready state, but only if the data
     * exists.
     */
    private void followExternalChecks(List<JsonNode> listed) {
        for (JsonNode row : listed) {
            int dataset = datasetOf(row);
            MinuteRange window = windowOf(row);
            if (model.factory.external.contains(dataset)
                    && row.path("state").asString().equals("Ready")
                    && delivered.contains(List.of(dataset, window.start()))) {
                Slice slice = model.slices.obtain(dataset, window);
                // If the slice's job has only just ended, the slice turns Ready after the model has seen that end.
                if (slice.is("Waiting")) {
                    model.moveTo(slice, "Ready");
                } else if (slice.job != null && !slice.job.fake.running()) {
                    checkedAfterTheirJob.add(slice);
                }
            }
        }
    }

    private void followJobs(Instant firstPoll) {
        for (FakeJob fake : cluster.jobs().subList(jobsSeen, cluster.jobCount())) {
            followEnds(fake.started, firstPoll);
            model.policies.apply(fake.started);
            Producer producer = model.factory.producers().stream()
                    .filter(candidate -> candidate.label().equals(fake.label()))
                    .findAny()
                    .orElseThrow();
            MinuteRange window = new MinuteRange(
                    MinuteRange.minute(fake.windowStart()),
                    MinuteRange.minute(Instant.parse(fake.conf("spark.sliced.window.end"))));
            steps.add("  " + fake.label() + " " + window + " starts");
            assertThat(producer.windows()).as("a job ran outside its period").contains(window);
            assertThat(model.outputs(producer, window)).as("a job ran twice").anyMatch(slice -> slice.is("Waiting"));
            assertThat(model.obstacle(producer, window, fake.started))
                    .as("a job started too early")
                    .isEmpty();
            assertThat(producer.outputs())
                    .allMatch(output ->
                            !fake.conf("spark.sliced.output.d" + output).isEmpty());
            checkOrder(producer, window, fake.started);
            checkMissingInputs(fake, producer, window);
            checkRerun(fake, producer, window);
            model.started(fake, producer, window);
            jobsSeen++;
        }
        followEnds(Instant.MAX, firstPoll);
    }

    private void noteLiveWindows(Instant now) {
        liveWindows.clear();
        model.factory.producers().stream()
                .filter(producer -> producer.policy().order().equals("LiveFirst"))
                .forEach(producer -> ModelPolicies.newestDue(producer, now)
                        .filter(live -> model.outputs(producer, live).stream().anyMatch(slice -> slice.is("Waiting")))
                        .filter(live -> model.obstacle(producer, live, now)
                                .filter(Set.of("ConcurrencyLimit", "ComputeResources", "ActivityResume")::contains)
                                .isPresent())
                        .ifPresent(live -> liveWindows.put(producer, live)));
    }

    private void checkOrder(Producer producer, MinuteRange window, Instant now) {
        MinuteRange live = liveWindows.get(producer);
        // Jobs that were claimed together may reach the cluster in any order.
        boolean startsNow = live != null
                && cluster.jobs().stream()
                        .anyMatch(job -> job.started.equals(now)
                                && job.label().equals(producer.label())
                                && MinuteRange.minute(job.windowStart()) == live.start());
        if (live != null
                && !startsNow
                && ModelPolicies.newestDue(producer, now).orElseThrow().equals(live)
                && model.outputs(producer, live).stream().anyMatch(slice -> slice.is("Waiting"))) {
            assertThat(model.obstacle(producer, live, now))
                    .as("%s went before the live window", window)
                    .isPresent();
        }
    }

    /** A slice that a job did without makes that job's output stale when it turns Ready. */
    private void checkMissingInputs(FakeJob fake, Producer producer, MinuteRange window) {
        Map<Integer, Set<MinuteRange>> missing = new TreeMap<>();
        for (FactoryDefinitions.Need need : model.factory.needs(producer, window)) {
            if (need.optional()) {
                Set<MinuteRange> ofInput = missing.computeIfAbsent(need.dataset(), dataset -> new HashSet<>());
                need.range()
                        .halfHours()
                        .forEach(minute -> model.slices
                                .at(need.dataset(), minute)
                                .filter(slice -> Model.isLost(slice, fake.started))
                                .ifPresent(slice -> {
                                    ofInput.add(
                                            need.grid() == null
                                                    ? window
                                                    : need.grid().sliceAt(minute));
                                    model.slices.noteReady(slice);
                                }));
            }
        }
        missing.forEach((dataset, slices) -> assertThat(fake.conf("spark.sliced.input.d" + dataset + ".missing"))
                .as("the missing slices of d%d", dataset)
                .isEqualTo(String.valueOf(slices.size())));
    }

    private void checkRerun(FakeJob fake, Producer producer, MinuteRange window) {
        List<Slice> outputs = model.outputs(producer, window);
        int override = outputs.stream().mapToInt(slice -> slice.override).max().orElseThrow();
        assertThat(fake.conf("override"))
                .as("the rerun's override")
                .isEqualTo(override == 0 ? "" : String.valueOf(override));

        Api.Reply run = api.get("runs/" + fake.conf("spark.yarn.tags").substring("sliced-".length()));
        // A run goes with its dataset, which may have been deleted since.
        if (run.status() != 404) {
            assertThat(run.at("/triggeredBy"))
                    .as("why the job ran")
                    .isEqualTo(Stream.of("User", "StaleInput")
                            .filter(trigger -> outputs.stream().anyMatch(slice -> trigger.equals(slice.triggeredBy)))
                            .findFirst()
                            .orElse("Schedule"));
        }
    }

    private void followEnds(Instant until, Instant firstPoll) {
        for (Model.Job job : List.copyOf(model.jobs)) {
            if (!job.fake.running() && !job.fake.ends().isAfter(until)) {
                steps.add("  " + job.fake.label() + " " + job.window + " " + job.fake.finalStatus());
                assertThat(job.stopping || !job.fake.finalStatus().equals("KILLED"))
                        .as("a job was killed unasked")
                        .isTrue();
                model.ended(job, firstPoll);
            }
        }
        checkedAfterTheirJob.stream()
                .filter(slice -> slice.is("Waiting"))
                .forEach(slice -> model.moveTo(slice, "Ready"));
        checkedAfterTheirJob.removeIf(slice -> slice.job == null);
    }

    private void checkSlices(List<JsonNode> listed, Instant now) {
        List<String> expected = model.slices.all().stream()
                .filter(slice -> !(model.factory.external.contains(slice.dataset) && slice.is("Waiting")))
                .map(slice -> "d" + slice.dataset + " " + slice.window + " " + slice.state
                        + (slice.is("Waiting") ? "/" + obstacle(slice, now) : "")
                        + (slice.skippedAs == null ? "" : "/" + slice.skippedAs)
                        + (slice.stale && slice.is("Ready") ? " stale" : ""))
                .toList();
        List<String> actual = listed.stream()
                .filter(row -> !(model.factory.external.contains(datasetOf(row))
                        && Api.state(row).startsWith("Waiting")))
                .map(row -> "d" + datasetOf(row) + " " + windowOf(row) + " "
                        + Api.state(row).replaceFirst("^Failed/.*", "Failed")
                        + (row.path("stale").asBoolean() ? " stale" : ""))
                .toList();
        assertThat(actual.stream().filter(line -> !expected.contains(line)).toList())
                .as("the slices that differ")
                .isEqualTo(
                        expected.stream().filter(line -> !actual.contains(line)).toList());
        assertThat(actual).hasSameSizeAs(expected);
    }

    private String obstacle(Slice slice, Instant now) {
        return model.obstacle(
                        model.factory
                                .producerOf(slice.dataset, slice.window.start())
                                .orElseThrow(),
                        slice.window,
                        now)
                .orElse("must start");
    }

    /**
     * If data exists and a window with a free slot waits for it, the service must find it within the longest pause
     * between checks.
     */
    private void checkExternalDataIsFound(Instant now) {
        Set<List<Integer>> overlooked = delivered.stream()
                .filter(file -> model.factory.external.contains(file.get(0))
                        && model.factory.grids.get(file.get(0)).isBoundary(file.get(1)))
                .filter(file -> model.slices
                        .at(file.get(0), file.get(1))
                        .map(slice -> slice.is("Waiting"))
                        .orElse(true))
                .filter(file -> {
                    MinuteRange window = model.factory.grids.get(file.get(0)).sliceAt(file.get(1));
                    return !MinuteRange.instant(window.end()).isAfter(now)
                            && model.readers(new Slice(file.get(0), window)).stream()
                                    .anyMatch(reader -> waitsOnlyForInput(reader, now));
                })
                .collect(toSet());
        overlookedSince.keySet().retainAll(overlooked);
        for (List<Integer> file : overlooked) {
            assertThat(Duration.between(overlookedSince.computeIfAbsent(file, key -> now), now))
                    .as("the time for which d%d %s was not checked", file.get(0), file.get(1) / 60.0)
                    .isLessThan(LONGEST_PAUSE_BETWEEN_CHECKS);
        }
    }

    private boolean waitsOnlyForInput(Model.Reader reader, Instant now) {
        List<Slice> outputs = model.outputs(reader.producer(), reader.window());
        return Model.isDue(reader.producer(), reader.window(), now)
                && !model.paused.contains(reader.producer().pipeline().name())
                && model.lackOfASlot(reader.producer(), reader.window()).isEmpty()
                && outputs.stream().anyMatch(slice -> slice.is("Waiting"))
                && outputs.stream().noneMatch(slice -> slice.pausedUntil.isAfter(now));
    }

    private void checkStatus(Instant now) {
        Map<String, Integer> expected = new TreeMap<>();
        for (Producer producer : model.factory.producers()) {
            producer.windows().stream()
                    .filter(window -> Model.isDue(producer, window, now))
                    .flatMap(window -> model.outputs(producer, window).stream())
                    .forEach(slice -> expected.merge(producer.pipeline().name() + " " + slice.state, 1, Integer::sum));
        }
        JsonNode status = api.get("status").ok().json();
        Map<String, Integer> actual = new TreeMap<>();
        for (JsonNode pipeline : status.path("pipelines")) {
            pipeline.path("slices")
                    .forEachEntry((state, count) ->
                            actual.put(pipeline.path("name").asString() + " " + state, count.asInt()));
        }
        actual.values().removeIf(count -> count == 0);
        assertThat(actual).as("the counts in status").isEqualTo(expected);
        assertThat(status.path("pipelines")
                        .valueStream()
                        .filter(pipeline -> pipeline.path("isPaused").asBoolean())
                        .map(pipeline -> pipeline.path("name").asString()))
                .as("the paused pipelines")
                .containsExactlyElementsOf(model.paused);
        assertThat(status.path("system")).as("the service's own troubles").isEmpty();
    }

    /** Each root cause is a slice that is not Ready, in the state that the model has for it. */
    private void checkAnExplanation(Instant now) {
        List<Slice> held = model.slices.all().stream()
                .filter(slice -> slice.is("Waiting") && !model.factory.external.contains(slice.dataset))
                .filter(slice -> obstacle(slice, now).equals("DatasetDependencies"))
                .toList();
        if (held.isEmpty()) {
            return;
        }
        Slice slice = random.pick(held);
        JsonNode causes = api.get("datasets/d" + slice.dataset + "/slices/explain?start="
                        + MinuteRange.instant(slice.window.start()))
                .ok()
                .json()
                .path("causes");
        assertThat(causes).isNotEmpty();
        for (JsonNode cause : causes) {
            JsonNode root = cause.path("chain").path(cause.path("chain").size() - 1);
            assertThat(cause.path("advice").asString())
                    .as("%s", cause.path("summary"))
                    .doesNotContain("Nothing is wrong");
            assertThat(Api.state(root))
                    .as("%s", cause.path("summary"))
                    .isNotEqualTo("Waiting/DatasetDependencies")
                    .startsWith(model.slices
                            .at(datasetOf(root), windowOf(root).start())
                            .map(found -> found.state)
                            .orElse("Waiting"));
        }
    }

    private static int datasetOf(JsonNode row) {
        return Integer.parseInt(row.path("dataset").asString().substring(1));
    }

    private static MinuteRange windowOf(JsonNode row) {
        return new MinuteRange(
                MinuteRange.minute(Instant.parse(row.path("start").asString())),
                MinuteRange.minute(Instant.parse(row.path("end").asString())));
    }
}
