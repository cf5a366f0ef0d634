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
import java.util.stream.Stream;
import org.springframework.stereotype.Component;

/**
 * Works out what a dry run's change would start. It calls no cluster and no store.
 *
 * <p>The slices are read under the factory's lock, before the change is rolled back ({@link #snapshot}). Building the
 * job requests reads secret files, so it waits until the lock is released ({@link #preview}).
 */
@Component
record Previewer(SliceCounts sliceCounts, ActivityWindows windows, Runners runners, Clock clock) {
    private static final int WINDOWS_SHOWN = 5;
    private static final int MOST_ACTIVITIES_SHOWN = 100;

    /** {@code windowsDue} covers all affected activities, and {@code activities} only those that are listed. */
    record Snapshot(Change change, long windowsDue, List<ActivitySnapshot> activities) {}

    record ActivitySnapshot(Task task, long windowsDue, List<Window> firstWindows) {}

    Snapshot snapshot(Change change) {
        Factory factory = change.after();
        List<Task> tasks = Stream.concat(
                        change.results().stream().map(result -> result.stored().id()),
                        change.affectedPipelines().stream())
                .distinct()
                .flatMap(id -> factory.tasks(id).stream())
                .toList();
        Map<Task.Key, Long> due = sliceCounts.waitingWindows(tasks);
        return new Snapshot(
                change,
                due.values().stream().mapToLong(Long::longValue).sum(),
                tasks.stream()
                        .limit(MOST_ACTIVITIES_SHOWN)
                        .map(task -> new ActivitySnapshot(
                                task, due.getOrDefault(task.key(), 0L), firstWindows(factory, task)))
                        .toList());
    }

    Preview preview(Snapshot snapshot) {
        return new Preview(
                snapshot.windowsDue(),
                snapshot.activities().stream()
                        .map(activity -> preview(snapshot.change().after(), activity))
                        .toList());
    }

    private List<Window> firstWindows(Factory factory, Task task) {
        SliceFilter waiting = SliceFilter.of(EnumSet.of(State.WAITING), Window.ALL_TIME);
        return Stream.concat(
                        windows
                                .of(
                                        factory,
                                        List.of(task),
                                        waiting,
                                        task.policy().order() == Dataset.Order.NEWEST_FIRST,
                                        WINDOWS_SHOWN)
                                .stream()
                                .map(entry -> entry.slice().window()),
                        task.grid()
                                .oldestFirst(new Window(
                                        task.duePart(clock.instant()).end(),
                                        task.period().end())))
                .limit(WINDOWS_SHOWN)
                .toList();
    }

    private Preview.ActivityPreview preview(Factory factory, ActivitySnapshot activity) {
        Task task = activity.task();
        List<Window> first = activity.firstWindows();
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
                activity.windowsDue(),
                task.policy().concurrency(),
                first.stream()
                        .map(window -> new Preview.WindowPreview(window.start(), window.end(), task.due(window)))
                        .toList(),
                request,
                problem);
    }
}
