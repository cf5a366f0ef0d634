package dev.sliced.slice;

import static dev.sliced.support.Definitions.DAY_ONE;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.hours;
import static dev.sliced.support.Definitions.pipeline;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeJob;
import dev.sliced.support.Api;
import dev.sliced.support.Story;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Random graphs and random events, checked against {@link Model} after each step. */
class SimulationTest extends Story {
    private Random random;
    private Model model;
    private int seen;

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3, 4, 5, 6})
    void theServiceAgreesWithTheModel(long seed) {
        random = new Random(seed);
        model = new Model(2 + random.nextInt(5));
        cluster.holdJobs();
        useCluster("yarnUrl:'" + cluster.url() + "', maxConcurrentBatches:" + model.slots);
        for (int i = 0; i < 5; i++) {
            addNode("d" + i);
        }
        for (int step = 0; step < 180; step++) {
            act(pick(model.nodes));
            check();
        }
        assertThat(cluster.jobs()).hasSizeGreaterThan(30);
    }

    private void addNode(String name) {
        Model.Node node = new Model.Node(name, pick(List.of(1, 1, 2, 3, 6)));
        model.nodes.stream().filter(earlier -> random.nextInt(3) == 0).forEach(node.inputs::add);
        node.attempts = 1 + random.nextInt(3);
        node.end = 30;
        put("datasets/" + name, dataset(name, "frequency:'Hour', interval:" + node.length, ""));
        setStatus(name, 0, Model.FIRST_HOUR, "Ready");
        model.nodes.add(node);
        deploy(node);
        check();
    }

    private void deploy(Model.Node node) {
        node.concurrency = 1 + random.nextInt(3);
        node.delay = random.nextInt(2);
        node.lookBack = random.nextInt(3);
        node.end += 6 * random.nextInt(2);
        String inputs = node.inputs.stream()
                .map(input ->
                        "{name:'%s', startTime:'Time.AddHours(SliceStart, -%d)'}".formatted(input.name, node.lookBack))
                .collect(joining(","));
        String policy = "concurrency:%d, retry:%d, delay:'0%d:00:00', executionPriorityOrder:'%s'"
                .formatted(node.concurrency, node.attempts, node.delay, pick(List.of("OldestFirst", "NewestFirst")));
        put(
                "pipelines/" + node.name,
                pipeline(hour(Model.FIRST_HOUR), hour(node.end), activity(inputs, node.name, policy)));
    }

    private void act(Model.Node node) {
        int roll = random.nextInt(100);
        if (roll < 68 && !cluster.running().isEmpty()) {
            FakeJob job = pick(cluster.running());
            job.endIn(Duration.ZERO, roll < 55);
            nodeOf(job).ended(startOf(job), roll < 55);
        } else if (roll < 76 && !node.paused) {
            jumpTo(clock.instant().plusSeconds(random.nextInt(5400)));
        } else if (roll < 82) {
            node.paused = !node.paused && random.nextBoolean();
            post("pipelines/" + node.name + (node.paused ? "/pause" : "/resume"));
        } else if (roll < 87) {
            post("rerun?pipeline=" + node.name);
            node.windows()
                    .filter(start -> node.state(start).equals("Failed"))
                    .forEach(start -> node.set(start, "Waiting"));
        } else if (roll < 94) {
            int start = pick(node.windows().boxed().toList());
            String state = pick(List.of("Waiting", "Waiting", "Ready", "Failed"));
            setStatus(node.name, start, start + 1, state);
            node.set(start, state);
        } else if (roll < 96) {
            service.stopEngine();
            service.startEngine();
        } else {
            deploy(node);
        }
    }

    private void check() {
        poll();
        for (FakeJob job : cluster.jobs().subList(seen, cluster.jobCount())) {
            Model.Node node = nodeOf(job);
            assertThat(node.state(startOf(job))).as("%s started", job).isEqualTo("Waiting");
            assertThat(model.obstacle(node, startOf(job), job.started))
                    .as("%s started", job)
                    .isEmpty();
            node.states.put(startOf(job), "InProgress");
            seen++;
        }
        List<String> expected = new ArrayList<>();
        for (Model.Node node : model.nodes) {
            node.windows()
                    .forEach(start -> expected.add(node.name + " " + hour(start) + " " + node.state(start)
                            + (node.state(start).equals("Waiting")
                                    ? "/"
                                            + model.obstacle(node, start, clock.instant())
                                                    .orElse("must start")
                                    : "")));
        }
        assertThat(api.all("slices?" + hours(Model.FIRST_HOUR, 1000)))
                .map(slice -> slice.path("dataset").asString() + " "
                        + slice.path("start").asString() + " " + Api.state(slice))
                .containsExactlyElementsOf(expected);
        assertThat(cluster.running()).hasSize((int)
                model.nodes.stream().mapToLong(Model.Node::running).sum());
    }

    private Model.Node nodeOf(FakeJob job) {
        return model.nodes.get(Integer.parseInt(job.label().substring(1)));
    }

    private static int startOf(FakeJob job) {
        return (int) Duration.between(DAY_ONE, job.windowStart()).toHours();
    }

    private <T> T pick(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }
}
