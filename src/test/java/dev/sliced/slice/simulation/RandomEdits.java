package dev.sliced.slice.simulation;

import dev.sliced.slice.simulation.FactoryDefinitions.Activity;
import dev.sliced.slice.simulation.FactoryDefinitions.Input;
import dev.sliced.slice.simulation.FactoryDefinitions.OptIns;
import dev.sliced.slice.simulation.FactoryDefinitions.Pipeline;
import dev.sliced.slice.simulation.FactoryDefinitions.Policy;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** Makes random, valid changes to a factory's definitions. */
final class RandomEdits {
    static final List<String> CLUSTERS = List.of("spark", "other");

    private final SeededRandom random;
    private int names;

    private final boolean withOptIns;

    RandomEdits(SeededRandom random, boolean withOptIns) {
        this.withOptIns = withOptIns;
        this.random = random;
    }

    FactoryDefinitions any(FactoryDefinitions before) {
        List<Consumer<FactoryDefinitions>> edits = List.of(
                this::addPipeline,
                this::addPipeline,
                this::movePeriod,
                this::movePeriod,
                this::handOverPeriod,
                this::addActivity,
                this::removeActivity,
                this::addOutput,
                this::removeOutput,
                this::moveOutput,
                this::reorderOutputs,
                this::changeInputs,
                this::changePolicy,
                this::rename,
                this::toggleExternal);
        return valid(before, random.pick(edits));
    }

    FactoryDefinitions withAnotherPipeline(FactoryDefinitions before) {
        return valid(before, this::addPipeline);
    }

    /** Tries the edit until it gives a valid change. Returns {@code before} if no try does. */
    private static FactoryDefinitions valid(FactoryDefinitions before, Consumer<FactoryDefinitions> edit) {
        for (int tries = 0; tries < 30; tries++) {
            FactoryDefinitions after = before.copy();
            edit.accept(after);
            if (after.isValid()
                    && !(after.pipelines.equals(before.pipelines) && after.external.equals(before.external))) {
                return after;
            }
        }
        return before;
    }

    private void addPipeline(FactoryDefinitions factory) {
        String name = "p" + random.below(6);
        factory.pipelines.putIfAbsent(
                name,
                new Pipeline(
                        name,
                        period(),
                        random.oneIn(4),
                        Stream.generate(() -> activity(factory))
                                .limit(random.oneIn(4) ? 2 : 1)
                                .toList()));
    }

    private MinuteRange period() {
        int start =
                FactoryDefinitions.ORIGIN + (random.oneIn(2) ? 0 : 60 * random.below(7)) + (random.oneIn(6) ? 30 : 0);
        return new MinuteRange(start, start + 60 * (1 + random.below(9)) + (random.oneIn(6) ? 30 : 0));
    }

    private Activity activity(FactoryDefinitions factory) {
        List<Integer> outputs = Stream.generate(() -> dataset(factory))
                .limit(random.oneIn(4) ? 2 : 1)
                .toList();
        return new Activity("a" + names++, outputs, inputs(factory, outputs), policy());
    }

    private List<Input> inputs(FactoryDefinitions factory, List<Integer> outputs) {
        return factory.grids.keySet().stream()
                .filter(dataset -> outputs.contains(dataset)
                        ? random.oneIn(6)
                        : dataset < Collections.min(outputs)
                                && random.oneIn(
                                        factory.external.contains(dataset)
                                                        || !factory.producersOf(dataset)
                                                                .isEmpty()
                                                ? 2
                                                : 10))
                .map(dataset -> new Input(
                        dataset,
                        random.oneIn(2) ? 0 : 1 + random.below(2),
                        random.oneIn(6),
                        withOptIns && random.oneIn(3)))
                .toList();
    }

    private Policy policy() {
        return new Policy(
                random.pick(CLUSTERS),
                random.pick(List.of(1, 1, 2, 3)),
                1 + random.below(3),
                random.oneIn(withOptIns ? 2 : 4),
                random.oneIn(5) ? 1 : 0,
                order(),
                withOptIns
                        ? new OptIns(
                                random.oneIn(2),
                                !random.oneIn(3),
                                !random.oneIn(4),
                                random.oneIn(2) ? 1 + random.below(2) : 0)
                        : OptIns.NONE);
    }

    private String order() {
        return withOptIns
                ? random.pick(
                        List.of("OldestFirst", "OldestFirst", "NewestFirst", "LiveFirst", "LiveFirst", "LatestOnly"))
                : random.oneIn(3) ? "NewestFirst" : "OldestFirst";
    }

    private int dataset(FactoryDefinitions factory) {
        return random.pick(factory.grids.keySet());
    }

    private void movePeriod(FactoryDefinitions factory) {
        editPipeline(
                factory,
                pipeline -> new Pipeline(pipeline.name(), period(), /* oneTime= */ false, pipeline.activities()));
    }

    /** Two producers of one dataset move the boundary between them. */
    private void handOverPeriod(FactoryDefinitions factory) {
        editPipeline(factory, first -> {
            int boundary = first.period().start() + 60 * (1 + random.below(5));
            String name = "p" + random.below(6);
            Pipeline second = factory.pipelines.getOrDefault(name, first);
            if (!second.oneTime()) {
                factory.pipelines.put(
                        name,
                        new Pipeline(
                                name,
                                new MinuteRange(boundary, boundary + 240),
                                /* oneTime= */ false,
                                second.activities()));
            }
            return new Pipeline(
                    first.name(),
                    new MinuteRange(first.period().start(), boundary),
                    /* oneTime= */ false,
                    first.activities());
        });
    }

    private void addActivity(FactoryDefinitions factory) {
        editPipeline(factory, pipeline -> pipeline.with(inserted(pipeline.activities(), activity(factory))));
    }

    private void removeActivity(FactoryDefinitions factory) {
        editPipeline(
                factory, pipeline -> pipeline.with(without(pipeline.activities(), random.pick(pipeline.activities()))));
    }

    private void addOutput(FactoryDefinitions factory) {
        editActivity(factory, activity -> activity.writing(inserted(activity.outputs(), dataset(factory))));
    }

    private void removeOutput(FactoryDefinitions factory) {
        editActivity(
                factory, activity -> activity.writing(without(activity.outputs(), random.pick(activity.outputs()))));
    }

    /**
     * Moves an output from one activity to another in a single change. An activity that loses its last output is
     * removed.
     */
    private void moveOutput(FactoryDefinitions factory) {
        editPipeline(factory, pipeline -> {
            Activity giver = random.pick(pipeline.activities());
            Integer output = random.pick(giver.outputs());
            factory.pipelines.put(
                    pipeline.name(),
                    pipeline.with(pipeline.activities().stream()
                            .map(activity -> activity.writing(without(activity.outputs(), output)))
                            .filter(activity -> !activity.outputs().isEmpty())
                            .toList()));
            editActivity(factory, taker -> taker.writing(inserted(taker.outputs(), output)));
            return factory.pipelines.get(pipeline.name());
        });
    }

    private void reorderOutputs(FactoryDefinitions factory) {
        editActivity(factory, activity -> {
            Integer output = random.pick(activity.outputs());
            return activity.writing(inserted(without(activity.outputs(), output), output));
        });
    }

    private void changeInputs(FactoryDefinitions factory) {
        editActivity(
                factory,
                activity -> new Activity(
                        activity.name(), activity.outputs(), inputs(factory, activity.outputs()), activity.policy()));
    }

    private void changePolicy(FactoryDefinitions factory) {
        editActivity(
                factory, activity -> new Activity(activity.name(), activity.outputs(), activity.inputs(), policy()));
    }

    private void rename(FactoryDefinitions factory) {
        editActivity(
                factory,
                activity -> new Activity("a" + names++, activity.outputs(), activity.inputs(), activity.policy()));
    }

    private void toggleExternal(FactoryDefinitions factory) {
        int dataset = dataset(factory);
        if (!factory.external.remove(dataset)) {
            factory.external.add(dataset);
        }
    }

    private void editPipeline(FactoryDefinitions factory, UnaryOperator<Pipeline> edit) {
        List<Pipeline> changeable = factory.pipelines.values().stream()
                .filter(pipeline ->
                        !pipeline.oneTime() && !pipeline.activities().isEmpty())
                .toList();
        if (!changeable.isEmpty()) {
            Pipeline edited = edit.apply(random.pick(changeable));
            factory.pipelines.put(edited.name(), edited);
        }
    }

    private void editActivity(FactoryDefinitions factory, UnaryOperator<Activity> edit) {
        editPipeline(factory, pipeline -> {
            List<Activity> activities = new ArrayList<>(pipeline.activities());
            int index = random.below(activities.size());
            activities.set(index, edit.apply(activities.get(index)));
            return pipeline.with(activities);
        });
    }

    private <T> List<T> inserted(List<T> list, T item) {
        List<T> longer = new ArrayList<>(list);
        longer.add(random.below(list.size() + 1), item);
        return longer;
    }

    private static <T> List<T> without(List<T> list, T item) {
        return list.stream().filter(other -> !other.equals(item)).toList();
    }
}
