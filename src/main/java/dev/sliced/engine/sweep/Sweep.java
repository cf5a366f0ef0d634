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
 * Looks for slices that could move and have not, and moves them. It trusts no wake-up, and goes by the definitions and
 * the slices alone. In a service without faults it finds nothing.
 */
@Component
public final class Sweep {
    private static final int DATASETS_AT_ONCE = 1000;

    /** Where a round through a factory has got to. Datasets come in the order of their ids. */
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

    /** Takes one bounded step, and returns where to go on, or nothing at the end of the round. */
    public Optional<Position> step(Factory factory, Position from, WorkSelection selection) {
        // Slices that a follow-up is about to queue are not stranded, so the step waits for it.
        if (followUps.mayQueue(factory)) {
            return Optional.of(from);
        }
        if (selection.isFaultSearch()) {
            // A trial goes over the very ranges that failed, wherever the round is by now.
            heal(
                    factory,
                    selection.underTest().stream()
                            .filter(range -> factory.find(Dataset.class, range.datasetId())
                                    .isPresent())
                            .sorted(comparing(Span::datasetId))
                            .toList());
            return Optional.of(from);
        }
        List<Long> datasetIds = factory.all(Dataset.class).stream()
                .map(Stored::id)
                .filter(id -> id >= from.datasetId())
                .sorted()
                .limit(DATASETS_AT_ONCE)
                .toList();
        // A dataset with a slice that is set aside is known to be in trouble, and shown as such.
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

    /** Returns where to go on, if these ranges hold too much for one step. */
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
