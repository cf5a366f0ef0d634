package dev.sliced.slice.simulation;

import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeCluster;
import dev.sliced.fake.FakeJob;
import dev.sliced.slice.simulation.FactoryDefinitions.Maker;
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
import tools.jackson.databind.JsonNode;

/** Holds what the cluster saw, and what the service says, against the model. */
final class ModelChecker {
    private static final Duration LONGEST_PAUSE_BETWEEN_CHECKS = Duration.ofMinutes(11);

    /** The external slices whose file is there, each as its dataset and its first minute. */
    final Set<List<Integer>> delivered = new HashSet<>();

    private final Map<List<Integer>, Instant> overlookedSince = new HashMap<>();
    private final Set<Slice> checkedAfterTheirJob = new LinkedHashSet<>();
    private final Model model;
    private final Api api;
    private final FakeCluster cluster;
    private final SeededRandom dice;
    private final List<String> steps;
    private int jobsSeen;

    ModelChecker(Model model, Api api, FakeCluster cluster, SeededRandom dice, List<String> steps) {
        this.model = model;
        this.api = api;
        this.cluster = cluster;
        this.dice = dice;
        this.steps = steps;
    }

    /** {@code firstLook} is when the service first polled its jobs after the last event. */
    void judge(Instant firstLook, Instant now) {
        List<JsonNode> listed = api.all("slices?" + MinuteRange.ofHours(0, 60).query());
        learnOfChecks(listed);
        followJobs(firstLook);
        model.slices.all().forEach(slice -> slice.wasReadyAt = Instant.MIN);
        model.jobs.forEach(job -> assertThat(job.stopping && !job.fake.deafToLivysKill)
                .as("%s outlives its stop", job.fake)
                .isFalse());
        judgeSlices(listed, now);
        judgeChecks(now);
        judgeStatus(now);
        if (dice.oneIn(2)) {
            judgeAnExplanation(now);
        }
    }

    /** When an external slice is checked is the service's choice. It may be Ready only if its data is there. */
    private void learnOfChecks(List<JsonNode> listed) {
        for (JsonNode row : listed) {
            int dataset = datasetOf(row);
            MinuteRange window = windowOf(row);
            if (model.factory.external.contains(dataset)
                    && row.path("state").asString().equals("Ready")
                    && delivered.contains(List.of(dataset, window.start()))) {
                Slice slice = model.slices.obtain(dataset, window);
                // One that a job has only just let go of is learnt of once the model has seen that job end.
                if (slice.is("Waiting")) {
                    model.turn(slice, "Ready");
                } else if (slice.job != null && !slice.job.fake.running()) {
                    checkedAfterTheirJob.add(slice);
                }
            }
        }
    }

    private void followJobs(Instant firstLook) {
        for (FakeJob fake : cluster.jobs().subList(jobsSeen, cluster.jobCount())) {
            followEnds(fake.started, firstLook);
            Maker maker = model.factory.makers().stream()
                    .filter(candidate -> candidate.label().equals(fake.label()))
                    .findAny()
                    .orElseThrow();
            MinuteRange window = new MinuteRange(
                    MinuteRange.minute(fake.windowStart()),
                    MinuteRange.minute(Instant.parse(fake.conf("spark.sliced.window.end"))));
            steps.add("  " + fake.label() + " " + window + " starts");
            assertThat(maker.windows()).as("a job ran outside its period").contains(window);
            assertThat(model.outputs(maker, window)).as("a job ran twice").anyMatch(slice -> slice.is("Waiting"));
            assertThat(model.obstacle(maker, window, fake.started))
                    .as("a job started too early")
                    .isEmpty();
            assertThat(maker.outputs())
                    .allMatch(output ->
                            !fake.conf("spark.sliced.output.d" + output).isEmpty());
            model.started(fake, maker, window);
            jobsSeen++;
        }
        followEnds(Instant.MAX, firstLook);
    }

    private void followEnds(Instant until, Instant firstLook) {
        for (Model.Job job : List.copyOf(model.jobs)) {
            if (!job.fake.running() && !job.fake.ends().isAfter(until)) {
                steps.add("  " + job.fake.label() + " " + job.window + " " + job.fake.finalStatus());
                assertThat(job.stopping || !job.fake.finalStatus().equals("KILLED"))
                        .as("a job was killed unasked")
                        .isTrue();
                model.ended(job, firstLook);
            }
        }
        checkedAfterTheirJob.stream().filter(slice -> slice.is("Waiting")).forEach(slice -> model.turn(slice, "Ready"));
        checkedAfterTheirJob.removeIf(slice -> slice.job == null);
    }

    private void judgeSlices(List<JsonNode> listed, Instant now) {
        List<String> expected = model.slices.all().stream()
                .filter(slice -> !(model.factory.external.contains(slice.dataset) && slice.is("Waiting")))
                .map(slice -> "d" + slice.dataset + " " + slice.window + " " + slice.state
                        + (slice.is("Waiting") ? "/" + obstacle(slice, now) : "")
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
                                .makerOf(slice.dataset, slice.window.start())
                                .orElseThrow(),
                        slice.window,
                        now)
                .orElse("must start");
    }

    /** Data that is there, and that a window with a free slot waits for, is found within the longest pause. */
    private void judgeChecks(Instant now) {
        Set<List<Integer>> overlooked = delivered.stream()
                .filter(file -> model.factory.external.contains(file.get(0))
                        && file.get(1) % model.factory.lengths.get(file.get(0)) == 0)
                .filter(file -> model.slices
                        .at(file.get(0), file.get(1))
                        .map(slice -> slice.is("Waiting"))
                        .orElse(true))
                .filter(file -> {
                    MinuteRange window =
                            new MinuteRange(file.get(1), file.get(1) + model.factory.lengths.get(file.get(0)));
                    return !MinuteRange.instant(window.end()).isAfter(now)
                            && model.readers(new Slice(file.get(0), window)).stream()
                                    .anyMatch(reader -> isEager(reader, now));
                })
                .collect(toSet());
        overlookedSince.keySet().retainAll(overlooked);
        for (List<Integer> file : overlooked) {
            assertThat(Duration.between(overlookedSince.computeIfAbsent(file, key -> now), now))
                    .as("the time for which d%d %s was not checked", file.get(0), file.get(1) / 60.0)
                    .isLessThan(LONGEST_PAUSE_BETWEEN_CHECKS);
        }
    }

    private boolean isEager(Model.Reader reader, Instant now) {
        List<Slice> outputs = model.outputs(reader.maker(), reader.window());
        return Model.isDue(reader.maker(), reader.window(), now)
                && !model.paused.contains(reader.maker().pipeline().name())
                && model.lackOfASlot(reader.maker(), reader.window()).isEmpty()
                && outputs.stream().anyMatch(slice -> slice.is("Waiting"))
                && outputs.stream().noneMatch(slice -> slice.pausedUntil.isAfter(now));
    }

    private void judgeStatus(Instant now) {
        Map<String, Integer> expected = new TreeMap<>();
        for (Maker maker : model.factory.makers()) {
            maker.windows().stream()
                    .filter(window -> Model.isDue(maker, window, now))
                    .flatMap(window -> model.outputs(maker, window).stream())
                    .forEach(slice -> expected.merge(maker.pipeline().name() + " " + slice.state, 1, Integer::sum));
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
        assertThat(status.path("system")).as("the service's own troubles").isEmpty();
    }

    /** Each root cause is a slice that is not Ready, in the state that the model has for it. */
    private void judgeAnExplanation(Instant now) {
        List<Slice> held = model.slices.all().stream()
                .filter(slice -> slice.is("Waiting") && !model.factory.external.contains(slice.dataset))
                .filter(slice -> obstacle(slice, now).equals("DatasetDependencies"))
                .toList();
        if (held.isEmpty()) {
            return;
        }
        Slice slice = dice.pick(held);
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
