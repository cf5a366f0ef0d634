package dev.sliced.api.definitions;

import dev.sliced.catalog.Change;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.definition.Dataset;
import dev.sliced.runner.Runners;
import dev.sliced.slice.State;
import dev.sliced.slice.query.ActivityWindows;
import dev.sliced.slice.query.SliceCounts;
import dev.sliced.slice.query.SliceFilter;
import dev.sliced.storage.StoreOutage;
import dev.sliced.window.Window;
import java.time.Clock;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.springframework.stereotype.Component;

/** Looks at a change before it is rolled back. It calls no cluster and no store. */
@Component
record Previewer(SliceCounts sliceCounts, ActivityWindows windows, Runners runners, Clock clock) {
    private static final int FIRST_FEW = 5;
    private static final int MOST_ACTIVITIES = 100;

    Preview of(Change change) {
        Factory factory = change.after();
        List<Task> tasks = Stream.concat(
                        change.results().stream().map(result -> result.stored().id()),
                        change.affectedPipelines().stream())
                .distinct()
                .flatMap(id -> factory.tasks(id).stream())
                .toList();
        List<Long> due = tasks.stream()
                .map(task -> task.outputs().stream()
                        .flatMap(output -> sliceCounts.count(List.of(task.withOnly(output))).values().stream())
                        .mapToLong(tally -> tally.count(State.WAITING))
                        .max()
                        .orElse(0))
                .toList();
        return new Preview(
                due.stream().mapToLong(Long::longValue).sum(),
                IntStream.range(0, Math.min(tasks.size(), MOST_ACTIVITIES))
                        .mapToObj(i -> of(factory, tasks.get(i), due.get(i)))
                        .toList());
    }

    private Preview.ActivityPreview of(Factory factory, Task task, long due) {
        SliceFilter waiting = SliceFilter.of(EnumSet.of(State.WAITING), Window.ALL_TIME);
        List<Window> first = Stream.concat(
                        windows
                                .of(
                                        factory,
                                        List.of(task),
                                        waiting,
                                        task.policy().order() == Dataset.Order.NEWEST_FIRST,
                                        FIRST_FEW)
                                .stream()
                                .map(entry -> entry.slice().window()),
                        task.grid()
                                .oldestFirst(new Window(
                                        task.duePart(clock.instant()).end(),
                                        task.period().end())))
                .limit(FIRST_FEW)
                .toList();
        Map<String, Object> request = null;
        String problem = null;
        try {
            request = first.isEmpty() ? null : runners.of(task).preview(factory, task, first.get(0));
        } catch (IllegalArgumentException | StoreOutage e) {
            problem = e.getMessage();
        }
        return new Preview.ActivityPreview(
                task.pipeline().name(),
                task.activity().name(),
                due,
                task.policy().concurrency(),
                first.stream()
                        .map(window -> new Preview.WindowPreview(window.start(), window.end(), task.due(window)))
                        .toList(),
                request,
                problem);
    }
}
