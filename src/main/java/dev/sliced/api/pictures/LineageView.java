package dev.sliced.api.pictures;

import static java.util.stream.Collectors.joining;

import dev.sliced.api.web.Textual;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.catalog.Task;
import dev.sliced.definition.Dataset;
import dev.sliced.definition.Pipeline;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The graph of a factory's datasets and activities. Its text form is a Mermaid flowchart. */
record LineageView(List<DatasetNode> datasets, List<ActivityNode> activities) implements Textual {
    record DatasetNode(String name, boolean external) {}

    record ActivityNode(String pipeline, String name, List<String> inputs, List<String> outputs) {}

    static LineageView of(Factory factory) {
        return new LineageView(
                upstreamFirst(factory).stream()
                        .map(dataset -> new DatasetNode(
                                label(factory, dataset), dataset.definition().external()))
                        .toList(),
                factory.tasks().stream()
                        .map(task -> new ActivityNode(
                                task.pipeline().name(),
                                task.activity().name(),
                                task.feeds().stream()
                                        .map(feed -> label(factory, feed.dataset()))
                                        .distinct()
                                        .toList(),
                                task.outputs().stream()
                                        .map(output -> label(factory, output))
                                        .toList()))
                        .toList());
    }

    /** Sorts the datasets topologically: each comes after the datasets that it is made from. */
    static List<Stored<Dataset>> upstreamFirst(Factory factory) {
        Set<Stored<Dataset>> placed = new LinkedHashSet<>();
        Set<Stored<Dataset>> entered = new HashSet<>();
        // Use an explicit stack, because a long chain would overflow the call stack.
        Deque<Stored<Dataset>> stack = new ArrayDeque<>(factory.all(Dataset.class));
        while (!stack.isEmpty()) {
            Stored<Dataset> top = stack.element();
            if (entered.add(top)) {
                factory.producers(top.id()).stream()
                        .flatMap(task -> task.feeds().stream())
                        .map(Task.Feed::dataset)
                        .filter(input -> !entered.contains(input))
                        .forEach(stack::push);
            } else {
                placed.add(stack.pop());
            }
        }
        return List.copyOf(placed);
    }

    /** Prefixes a scoped dataset with its pipeline, because its name is unique only there. */
    private static String label(Factory factory, Stored<Dataset> dataset) {
        return factory.find(Pipeline.class, dataset.scopeId())
                        .map(pipeline -> pipeline.name() + "/")
                        .orElse("")
                + dataset.name();
    }

    @Override
    public String text() {
        StringBuilder chart = new StringBuilder("flowchart LR\n");
        Map<String, String> ids = new HashMap<>();
        for (DatasetNode dataset : datasets) {
            String id = "d" + ids.size();
            ids.put(dataset.name(), id);
            chart.append((dataset.external() ? "  %s[/%s/]\n" : "  %s[(%s)]\n").formatted(id, quoted(dataset.name())));
        }
        for (int i = 0; i < activities.size(); i++) {
            ActivityNode activity = activities.get(i);
            String id = "a" + i;
            chart.append("  %s[%s]\n".formatted(id, quoted(activity.pipeline() + "/" + activity.name())));
            activity.inputs().forEach(input -> chart.append("  %s --> %s\n".formatted(ids.get(input), id)));
            activity.outputs().forEach(output -> chart.append("  %s --> %s\n".formatted(id, ids.get(output))));
        }
        return chart.toString();
    }

    private static String quoted(String name) {
        return name.codePoints()
                .mapToObj(c ->
                        Character.isLetterOrDigit(c) || " _-/".indexOf(c) >= 0 ? Character.toString(c) : "#" + c + ";")
                .collect(joining("", "\"", "\""));
    }
}
