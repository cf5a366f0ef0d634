package dev.sliced.slice;

import static dev.sliced.support.Definitions.hour;

import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.IntStream;

/** The slice model in whole hours. It shares no code with the service, and learns of starts only from the cluster. */
final class Model {
    /** An activity, and the dataset that it makes. It reads each input {@code lookBack} hours further into the past. */
    static final class Node {
        final String name;
        final int length;
        final Map<Integer, String> states = new TreeMap<>();
        final Map<Integer, Integer> failures = new HashMap<>();
        final List<Node> inputs = new ArrayList<>();
        int lookBack;
        int delay;
        int concurrency;
        int attempts;
        int end;
        boolean paused;

        Node(String name, int length) {
            this.name = name;
            this.length = length;
        }

        String state(int start) {
            return states.getOrDefault(start, "Waiting");
        }

        IntStream windows() {
            return IntStream.iterate(FIRST_HOUR, start -> start < end, start -> start + length);
        }

        long running() {
            return states.values().stream().filter("InProgress"::equals).count();
        }

        boolean due(int start, Instant now) {
            return !hour(start + length + delay).isAfter(now);
        }

        void ended(int start, boolean succeeded) {
            states.put(
                    start,
                    succeeded ? "Ready" : failures.merge(start, 1, Integer::sum) >= attempts ? "Failed" : "Waiting");
        }

        void set(int start, String state) {
            states.put(start, state);
            failures.remove(start);
        }
    }

    static final int FIRST_HOUR = 12;

    final List<Node> nodes = new ArrayList<>();
    final int slots;

    Model(int slots) {
        this.slots = slots;
    }

    /** What a waiting slice waits for, or nothing if it must start. */
    Optional<String> obstacle(Node node, int start, Instant now) {
        boolean inputsReady = node.inputs.stream()
                .allMatch(input -> IntStream.range(start - node.lookBack, start + node.length)
                        .allMatch(hour -> hour < FIRST_HOUR
                                || input.state(hour - hour % input.length).equals("Ready")));
        if (!node.due(start, now)) {
            return Optional.of("ScheduledTime");
        }
        if (!inputsReady) {
            return Optional.of("DatasetDependencies");
        }
        if (node.paused) {
            return Optional.of("ActivityResume");
        }
        if (node.running() >= node.concurrency) {
            return Optional.of("ConcurrencyLimit");
        }
        return nodes.stream().mapToLong(Node::running).sum() >= slots
                ? Optional.of("ComputeResources")
                : Optional.empty();
    }
}
