package dev.sliced.slice.rerun;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.slice.FollowUps;
import dev.sliced.slice.SliceCoverage;
import dev.sliced.slice.Span;
import dev.sliced.slice.Spans;
import dev.sliced.slice.Trigger;
import dev.sliced.slice.dependency.Dependencies;
import dev.sliced.slice.dependency.Staleness;
import dev.sliced.window.Ranges;
import dev.sliced.window.Window;
import java.time.Clock;
import java.util.List;
import java.util.Optional;
import org.springframework.stereotype.Component;

/** Carries out {@code policy.rerunWhenStale}: it puts stale windows back in the queue, a bounded number at a time. */
@Component
public final class StaleReruns {
    private final SliceCoverage coverage;
    private final DownstreamSearch downstreamSearch;
    private final StatusOverrides overrides;
    private final Staleness staleness;
    private final Clock clock;

    StaleReruns(
            SliceCoverage coverage,
            DownstreamSearch downstreamSearch,
            StatusOverrides overrides,
            Staleness staleness,
            Clock clock) {
        this.coverage = coverage;
        this.downstreamSearch = downstreamSearch;
        this.overrides = overrides;
        this.staleness = staleness;
        this.clock = clock;
    }

    /** Continues a {@code RERUN_STALE} follow-up. Returns the range to look at again. */
    public Optional<Window> queueMore(Factory factory, Span span, int most, FollowUps.When when) {
        List<Span> chosen = Spans.of(factory.producers(span.datasetId()).stream()
                        .flatMap(task -> toRerun(factory, task, span).stream()
                                .flatMap(range -> task.windowsIn(range).stream())
                                .flatMap(range -> task.grid().oldestFirst(range))
                                .limit(most)
                                .flatMap(window -> Dependencies.withSiblings(task, window.orInstant())))
                        .toList())
                .list();
        if (overrides.requeue(factory, chosen, Trigger.STALE_INPUT) == 0) {
            return Optional.empty();
        }
        staleness.aboutToBeProducedAgain(factory, chosen, when == FollowUps.When.AT_ONCE ? most : 0);
        return Optional.of(span.window());
    }

    /** How many stale windows of the activity would be queued now. */
    public long count(Factory factory, Task task) {
        return Ranges.of(task.outputIds().stream()
                        .flatMap(id -> toRerun(factory, task, new Span(id, Window.ALL_TIME)).stream()))
                .windows()
                .stream()
                .mapToLong(task.grid()::count)
                .sum();
    }

    /** It leaves out the stale slices that would wait for ever, and old snapshots, which would overwrite the newest. */
    private List<Window> toRerun(Factory factory, Task task, Span span) {
        if (!task.policy().rerunWhenStale()) {
            return List.of();
        }
        List<Span> stale = coverage.stale(new Window(
                        task.supersededPart(clock.instant()).end(),
                        task.period().end())
                .within(span.window()).map(range -> new Span(span.datasetId(), range)).stream()
                        .toList());
        Spans blocked = Spans.of(downstreamSearch.blockedAmong(factory, stale));
        return stale.stream().flatMap(blocked::gapsIn).map(Span::window).toList();
    }
}
