package dev.sliced.engine;

import static java.util.stream.Collectors.groupingBy;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.catalog.Task;
import dev.sliced.definition.Dataset;
import dev.sliced.engine.timer.BackgroundDuty;
import dev.sliced.engine.timer.FailureIsolator;
import dev.sliced.engine.timer.SetAsideSlices;
import dev.sliced.slice.Gate;
import dev.sliced.slice.query.Diagnosis;
import dev.sliced.text.Plain;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Describes the set-aside slices as troubles, each with the slices that it holds up. Pure. */
final class SetAsideTroubles {
    private SetAsideTroubles() {}

    /** A dataset that is set aside as a whole gives one trouble, not one for each slice. */
    static Stream<EngineHealth.Trouble> of(Factory factory, List<SetAsideSlices.Entry> entries) {
        return entries.stream()
                .collect(groupingBy(
                        entry -> List.of(entry.job(), entry.datasetId()), LinkedHashMap::new, Collectors.toList()))
                .values()
                .stream()
                // The sweep works on whole ranges of a dataset, so its entries cannot name a slice.
                .flatMap(same -> same.size() >= FailureIsolator.MOST_OF_A_DATASET
                                || same.get(0).job().equals(BackgroundDuty.Name.HEAL.name())
                        ? Stream.of(same.get(0).forWholeDataset())
                        : same.stream())
                .map(entry -> new EngineHealth.Trouble(
                        EngineHealth.ENGINE, cause(factory, entry), entry.since(), slice -> holdsUp(entry, slice)));
    }

    private static String cause(Factory factory, SetAsideSlices.Entry entry) {
        return "its " + entry.job() + " job keeps failing on "
                + factory.find(Dataset.class, entry.datasetId())
                        .map(Stored::name)
                        .orElse("a deleted dataset")
                + (entry.isWholeDataset() ? "" : " " + Plain.of(entry.windowStart()))
                + ", which is set aside and tried again alone; the service's log has the cause";
    }

    private static boolean holdsUp(SetAsideSlices.Entry entry, Diagnosis slice) {
        Task task = slice.task();
        // A window is set aside under its activity's first output.
        boolean ofItsDataset = slice.dataset().id() == entry.datasetId()
                || (task != null && task.key().datasetId() == entry.datasetId());
        boolean itself = ofItsDataset
                && (entry.isWholeDataset() || slice.window().start().equals(entry.windowStart()));
        Gate gate = slice.slice().gate();

        if (entry.job().equals(BackgroundDuty.Name.FOLLOW_UP.name())) {
            return itself
                    || (task != null
                            && gate == Gate.INPUT
                            && Objects.equals(slice.slice().awaitedDatasetId(), entry.datasetId())
                            && slice.gaps().isEmpty());
        }
        return itself
                && !Set.of(
                                BackgroundDuty.Name.ALERT.name(),
                                BackgroundDuty.Name.TIDY.name(),
                                BackgroundDuty.Name.WATCH.name(),
                                BackgroundDuty.Name.HEAL.name())
                        .contains(entry.job());
    }
}
