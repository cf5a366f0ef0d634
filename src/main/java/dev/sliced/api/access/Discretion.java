package dev.sliced.api.access;

import static java.util.Comparator.comparing;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.catalog.Task;
import dev.sliced.definition.Secrets;
import dev.sliced.definition.SparkJob;
import dev.sliced.expression.Expression;
import dev.sliced.slice.Run;
import dev.sliced.window.Window;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;
import tools.jackson.databind.node.StringNode;

/** Keeps a job's {@code arguments} and {@code sparkConfig} values, which often hold keys, from those who may only read. */
public record Discretion(boolean hides) {
    // Anything shorter is no key, and would blank out every "true" and "1" of a log.
    private static final int SHORTEST_HIDDEN = 6;

    public static Discretion in(Factory factory) {
        return new Discretion(!Caller.current().is(Role.OPERATOR, factory.name()));
    }

    public ObjectNode properties(Stored<?> stored) {
        ObjectNode properties = stored.masked();
        if (hides) {
            JsonNode mask = StringNode.valueOf(Secrets.MASK);
            for (JsonNode activity : properties.path("activities")) {
                if (activity.at("/typeProperties/arguments") instanceof ArrayNode arguments) {
                    IntStream.range(0, arguments.size()).forEach(i -> arguments.set(i, mask));
                }
                activity.at("/typeProperties/sparkConfig").properties().forEach(entry -> entry.setValue(mask));
            }
        }
        return properties;
    }

    /** For text that a job wrote, and in which it may have quoted them, whole or in part. */
    public @Nullable String said(@Nullable String text, @Nullable Task task, Window window) {
        if (!hides || text == null || task == null) {
            return text;
        }
        SparkJob job = task.activity().job();
        return Stream.concat(job.arguments().stream(), job.sparkConfig().values().stream())
                .flatMap(value -> evaluated(value, task, window))
                .flatMap(value -> Stream.concat(Stream.of(value), Stream.of(value.split("[=;&,\\s]"))))
                .filter(value -> value.length() >= SHORTEST_HIDDEN)
                .sorted(comparing(String::length).reversed())
                .reduce(text, (shown, value) -> shown.replace(value, Secrets.MASK));
    }

    /** A run of an earlier version had arguments that are not known any more, so none of its words can be shown. */
    public @Nullable String said(@Nullable String text, Factory factory, Run run) {
        Task task = factory.task(new Task.Key(run.pipelineId(), run.span().datasetId()))
                .filter(current -> current.pipeline().version() == run.pipelineVersion())
                .orElse(null);
        return hides && text != null && task == null
                ? "The pipeline has changed since this run, so its output needs the role operator."
                : said(text, task, run.span().window());
    }

    private static Stream<String> evaluated(Expression value, Task task, Window window) {
        try {
            return Stream.of(value.text(window, task.grid().zone()));
        } catch (IllegalArgumentException e) {
            return Stream.empty();
        }
    }
}
