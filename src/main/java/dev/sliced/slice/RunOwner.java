package dev.sliced.slice;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.definition.Kind;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;

/** The names and outputs that say which activity a run belongs to, even after the definitions have changed. */
public record RunOwner(UUID id, String pipelineName, String activityName, List<Long> outputIds, Span span) {

    /**
     * The activities whose concurrency this run counts against, however the definitions have changed since it started.
     * In the pipeline of the same name, those are the activities that share its name or an output. In any pipeline,
     * they are the activities that now produce its slices.
     */
    public List<Task> countsAgainst(Factory factory) {
        Stream<Task> inItsPipeline = factory.find(Kind.PIPELINE, pipelineName).stream()
                .flatMap(pipeline -> factory.tasks(pipeline.id()).stream())
                .filter(task ->
                        task.activity().name().equalsIgnoreCase(activityName) || task.sharesAnOutputWith(outputIds));
        Stream<Task> ofItsSlices = outputIds.stream()
                .flatMap(id -> factory.producers(id).stream())
                .filter(task -> task.period().within(span.window().orInstant()).isPresent());
        return Stream.concat(inItsPipeline, ofItsSlices).toList();
    }
}
