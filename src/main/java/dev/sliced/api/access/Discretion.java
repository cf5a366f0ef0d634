package dev.sliced.api.access;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.catalog.Task;
import dev.sliced.definition.Secrets;
import dev.sliced.slice.Run;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;
import tools.jackson.databind.node.StringNode;

/** Keeps a job's {@code arguments} and {@code sparkConfig} values, which often hold keys, from those who may only read. */
public record Discretion(boolean hides) {
    public static final String WITHHELD =
            "The pipeline has changed since that run, so its output needs the role operator.";

    public static Discretion in(Factory factory) {
        return new Discretion(!Caller.current().is(Role.OPERATOR, factory.name()));
    }

    public ObjectNode properties(Stored<?> stored) {
        ObjectNode properties = stored.masked();
        if (hides) {
            JsonNode mask = StringNode.valueOf(Secrets.MASK);
            if (properties.path("typeProperties") instanceof ObjectNode settings) {
                // Of datasets that are read over HTTP.
                Stream.of("additionalHeaders", "requestBody", "relativeUrl")
                        .filter(settings::has)
                        .forEach(name -> settings.set(name, mask));
            }
            for (JsonNode activity : properties.path("activities")) {
                if (activity.at("/typeProperties/arguments") instanceof ArrayNode arguments) {
                    IntStream.range(0, arguments.size()).forEach(i -> arguments.set(i, mask));
                }
                activity.at("/typeProperties/sparkConfig").properties().forEach(entry -> entry.setValue(mask));
            }
        }
        return properties;
    }

    /** For text that a job wrote. A run of an earlier version had arguments that are not known any more, so none of its words can be shown. */
    public @Nullable String said(@Nullable String text, Factory factory, Run run) {
        return !hides || text == null
                ? text
                : factory.task(new Task.Key(run.pipelineId(), run.span().datasetId()))
                        .filter(task -> task.pipeline().version() == run.pipelineVersion())
                        .map(task -> task.masked(text, run.span().window()))
                        .orElse(WITHHELD);
    }
}
