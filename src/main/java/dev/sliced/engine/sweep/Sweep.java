package dev.sliced.engine.sweep;

import static java.util.Comparator.comparing;
import static java.util.stream.Collectors.toSet;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.definition.Dataset;
import dev.sliced.engine.timer.SetAsideSlices;
import dev.sliced.slice.FollowUps;
import dev.sliced.slice.Span;
import dev.sliced.slice.WorkSelection;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Window;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.springframework.stereotype.Component;

/**
 * Finds stranded slices, which could make progress but have not, and repairs them. It compares the slices with the
 * definitions, and does not rely on any wake-up having happened. Without a fault, it finds nothing.
 */
@Component
public final class Sweep {
    private static final int DATASETS_AT_ONCE = 1000;

    /** How far a round through a factory has got. Datasets are swept in the order of their ids. */
    public record Position(long datasetId, Instant windowStart) {
        public static final Position START = new Position(0, DateTimes.EARLIEST);
    }

    private final ActivitySweep activities;
    private final SliceSweep slices;
    private final FollowUps followUps;
    private final SetAsideSlices setAside;

    Sweep(ActivitySweep activities, SliceSweep slices, FollowUps followUps, SetAsideSlices setAside) {
        this.setAside = setAside;
        this.activities = activities;
        this.slices = slices;
        this.followUps = followUps;
    }

    /** Takes one bounded step. Returns the position of the next step, or empty at the end of the round. */
    public Optional<Position> step(Factory factory, Position from, WorkSelection selection) {
        // Slices that a follow-up is about to queue would look stranded, so wait until the follow-up is done.
        if (followUps.mayQueue(factory)) {
            return Optional.of(from);
        }
        List<Long> datasetIds = factory.all(Dataset.class).stream()
                .map(Stored::id)
                .filter(id -> id >= from.datasetId())
                .sorted()
                .limit(DATASETS_AT_ONCE)
                .toList();
        // Skip the datasets with a set-aside slice. Their fault is already known, and shown in the status.
        Set<Long> troubled = setAside.in(factory).stream()
                .map(SetAsideSlices.Entry::datasetId)
                .collect(toSet());
        List<Span> ranges = datasetIds.stream()
                .filter(id -> !troubled.contains(id))
                .map(id -> new Span(
                        id, id == from.datasetId() ? from.windowStart() : DateTimes.EARLIEST, DateTimes.LATEST))
                .filter(selection::admits)
                .toList();
        return heal(factory, ranges)
                .or(() -> datasetIds.size() < DATASETS_AT_ONCE
                        ? Optional.empty()
                        : Optional.of(new Position(datasetIds.get(DATASETS_AT_ONCE - 1) + 1, DateTimes.EARLIEST)));
    }

    /**
     * Sweeps the ranges that {@code FailureIsolator} is retrying, wherever the round has got to. Like {@link #step}, it does
     * nothing while a follow-up may queue slices.
     */
    void retry(Factory factory, Set<Span> ranges) {
        if (!followUps.mayQueue(factory)) {
            heal(
                    factory,
                    ranges.stream()
                            .filter(range -> factory.find(Dataset.class, range.datasetId())
                                    .isPresent())
                            .sorted(comparing(Span::datasetId))
                            .toList());
        }
    }

    /** Returns the position to continue from, if these ranges hold too many slices for one step. */
    private Optional<Position> heal(Factory factory, List<Span> ranges) {
        Optional<Position> cut = slices.heal(factory, ranges)
                .map(last -> new Position(
                        last.datasetId(), Window.at(last.windowStart()).end()));
        activities.heal(
                factory,
                ranges.stream()
                        .filter(range -> range.windowStart().equals(DateTimes.EARLIEST))
                        .map(Span::datasetId)
                        .filter(id -> cut.isEmpty() || id <= cut.get().datasetId())
                        .flatMap(id -> factory.producers(id).stream()
                                .filter(task -> task.key().datasetId() == id))
                        .toList());
        return cut;
    }
}
