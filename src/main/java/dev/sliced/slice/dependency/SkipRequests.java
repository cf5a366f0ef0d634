package dev.sliced.slice.dependency;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.slice.FollowUp;
import dev.sliced.slice.FollowUps;
import dev.sliced.slice.Span;
import dev.sliced.slice.Spans;
import dev.sliced.window.Window;
import java.time.Clock;
import java.util.Collection;
import java.util.List;
import java.util.function.Consumer;
import org.springframework.stereotype.Component;

/**
 * Adds the follow-ups that apply {@code onSkippedInput} and {@code LatestOnly}. It costs nothing where neither is set.
 */
@Component
public final class SkipRequests {
    private static final int MOST_SEARCH_STEPS = 1000;

    private final FollowUps followUps;
    private final Clock clock;

    SkipRequests(FollowUps followUps, Clock clock) {
        this.followUps = followUps;
        this.clock = clock;
    }

    /** These slices are Waiting, and have not been examined since. */
    public void waiting(Factory factory, Collection<Span> slices) {
        add(
                factory,
                Spans.of(slices.stream()
                        .filter(span -> factory.producers(span.datasetId()).stream()
                                .anyMatch(task -> task.policy().skipsWindows()))
                        .toList()));
    }

    /** These slices have become Skipped, which may pass on to their readers. */
    public void skipped(Factory factory, List<Span> slices) {
        Spans inputs = Spans.of(slices);
        Spans readers = new Spans();
        for (Task task : Dependencies.consumers(factory, inputs.datasetIds())) {
            Window due = task.duePart(clock.instant());
            if (task.policy().passesSkipsOn() && !due.hasNoLength()) {
                Consumer<Window> examine =
                        windows -> Dependencies.withSiblings(task, windows).forEach(readers::add);
                // The follow-up examines each waiting window itself, so it can take whatever the search leaves open.
                new ReaderSearch(factory, task.withRequiredInputs(), inputs, MOST_SEARCH_STEPS, examine)
                        .search(due)
                        .ifPresent(examine);
            }
        }
        add(factory, readers);
    }

    private void add(Factory factory, Spans spans) {
        followUps.add(
                factory,
                spans.list().stream()
                        .map(span -> FollowUp.of(FollowUp.Kind.SKIP, span))
                        .toList());
    }
}
