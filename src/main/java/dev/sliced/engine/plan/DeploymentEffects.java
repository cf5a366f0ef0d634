package dev.sliced.engine.plan;

import static java.util.stream.Collectors.toCollection;

import dev.sliced.catalog.Change;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.catalog.Task;
import dev.sliced.definition.Dataset;
import dev.sliced.definition.Pipeline;
import dev.sliced.slice.Span;
import dev.sliced.slice.transition.Regridding;
import dev.sliced.window.Availability;
import dev.sliced.window.CronGrid;
import dev.sliced.window.Grid;
import dev.sliced.window.OneWindow;
import dev.sliced.window.Ranges;
import dev.sliced.window.Window;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;

/**
 * What a change of definitions means for slices. It compares what all activities together produce before and after the
 * change, so an output or a period can pass from one activity to another. Pure.
 *
 * @param affected the activities that may now run differently
 * @param deployed the affected activities whose pipeline is new or changed
 * @param replaced the old versions of the activities whose pipeline is changed or deleted
 */
record DeploymentEffects(Change change, List<Task> affected, List<Task> deployed, List<Task> replaced) {
    static DeploymentEffects of(Change change) {
        List<Task> affected = new ArrayList<>();
        List<Task> deployed = new ArrayList<>();
        List<Task> replaced = new ArrayList<>();
        for (long id : change.affectedPipelines()) {
            affected.addAll(change.after().tasks(id));
            if (!version(change.before(), id).equals(version(change.after(), id))) {
                deployed.addAll(change.after().tasks(id));
                replaced.addAll(change.before().tasks(id));
            }
        }
        return new DeploymentEffects(change, affected, deployed, replaced);
    }

    /** The spans that some activity produced before the change, and that none produces now. */
    List<Span> unproduced() {
        return replaced.stream()
                .flatMap(old -> old.outputIds().stream()
                        .flatMap(id -> change.after().produced(id).gapsIn(old.period()).stream()
                                .map(range -> new Span(id, range))))
                .toList();
    }

    /** The ranges whose grid is new, and which may therefore hold slices of an earlier grid. */
    List<Regridding.Claim> newlyClaimed() {
        Stream<Regridding.Claim> produced = deployed.stream()
                .flatMap(task -> task.outputIds().stream()
                        .flatMap(id -> Ranges.of(change.before().producers(id).stream()
                                        .filter(old -> isSameGrid(old.grid(), task.grid()))
                                        .map(Task::period))
                                .gapsIn(task.period())
                                .stream()
                                .map(range -> new Regridding.Claim(new Span(id, range), task.grid()))));
        Stream<Regridding.Claim> madeExternal = changedDatasets()
                .filter(dataset -> dataset.definition().external()
                        && !change.before()
                                .find(Dataset.class, dataset.id())
                                .orElseThrow()
                                .definition()
                                .external())
                .map(dataset -> new Regridding.Claim(
                        new Span(dataset.id(), Window.ALL_TIME),
                        dataset.definition().availability()));
        return Stream.of(produced, madeExternal, withOtherDates().stream())
                .flatMap(claims -> claims)
                .toList();
    }

    /** The ranges whose slices a change of {@code except} alters. A one-time run keeps its own slice. */
    List<Regridding.Claim> withOtherDates() {
        return changedDatasets().flatMap(this::withOtherDates).toList();
    }

    private Stream<Regridding.Claim> withOtherDates(Stored<Dataset> dataset) {
        Availability grid = dataset.definition().availability();
        Ranges oneTime = Ranges.of(change.after().producers(dataset.id()).stream()
                .filter(task -> task.grid() instanceof OneWindow)
                .map(Task::period));
        List<Window> altered = grid instanceof CronGrid cron
                ? cron.alteredFrom(change.before().dataset(dataset.id()).availability())
                : List.of();
        return altered.stream()
                .flatMap(range -> oneTime.gapsIn(range).stream())
                .map(range -> new Regridding.Claim(new Span(dataset.id(), range), grid));
    }

    /** The activities that are deleted, or must be planned again from the start. */
    List<Task.Key> withoutPlan() {
        // A change of a dataset's except can move the start of a period, though the pipeline is unchanged.
        Stream<Task> moved = affected.stream()
                .flatMap(task ->
                        change
                                .before()
                                .task(task.key())
                                .filter(old -> !old.grid().equals(task.grid()))
                                .stream());
        return Stream.concat(replaced.stream(), moved)
                .filter(old -> change.after()
                        .task(old.key())
                        .map(now -> mustPlanAfresh(old, now))
                        .orElse(true))
                .map(Task::key)
                .distinct()
                .toList();
    }

    /** The datasets whose slices may now have to wait for something else. */
    Set<Long> toReconsider() {
        Factory after = change.after();
        Stream<Task> producers = Stream.concat(deployed.stream(), replaced.stream())
                .flatMap(task -> task.outputIds().stream())
                .flatMap(id -> after.producers(id).stream());
        Stream<Task> readers = changedDatasets().flatMap(dataset -> after.consumers(dataset.id()).stream());
        // An output that is added is Skipped for the windows that have run, which releases or skips some of its
        // readers.
        Stream<Task> readersOfSkips = deployed.stream()
                .filter(task -> task.outputs().size() > 1)
                .flatMap(task -> task.outputIds().stream())
                .flatMap(id -> after.consumers(id).stream()
                        .filter(task ->
                                task.readsOptionally(id) || task.policy().passesSkipsOn()));
        return Stream.of(producers, readers, readersOfSkips)
                .flatMap(tasks -> tasks)
                .flatMap(task -> task.outputIds().stream())
                .collect(toCollection(TreeSet::new));
    }

    /** The new versions of the changed datasets. Datasets that were created or deleted are left out. */
    private Stream<Stored<Dataset>> changedDatasets() {
        return change.touched().stream()
                .filter(stored ->
                        change.before().find(Dataset.class, stored.id()).isPresent())
                .flatMap(stored -> change.after().find(Dataset.class, stored.id()).stream());
    }

    /** Other dates in {@code except} do not count, since {@link #withOtherDates} claims the part that they alter. */
    private static boolean isSameGrid(Grid old, Grid now) {
        return old.equals(now)
                || (old instanceof CronGrid before
                        && now instanceof CronGrid after
                        && before.firstDifference(after).isPresent());
    }

    private static Optional<Integer> version(Factory factory, long pipelineId) {
        return factory.find(Pipeline.class, pipelineId).map(Stored::version);
    }

    /**
     * An activity's planned range only grows at its ends, and has rows only for the outputs that it was planned with. A
     * change that does not fit those rules needs a new plan.
     */
    private static boolean mustPlanAfresh(Task old, Task now) {
        return !old.outputIds().equals(now.outputIds())
                || now.period().start().isBefore(old.period().start())
                || old.policy().order() != now.policy().order()
                || old.period().hasNoLength();
    }
}
