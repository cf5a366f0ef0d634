package dev.sliced.slice;

import static java.util.Objects.requireNonNull;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.definition.Refusal;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/** Slices as their activities see them: one for each window, with its last run. */
@Component
public final class ActivityWindows {
    private static final int MOST = 20_000;

    public record Entry(Task task, Diagnosis slice, Runs.@Nullable Last lastRun) {}

    private final Listing listing;
    private final Diagnoser diagnoser;
    private final Runs runs;

    ActivityWindows(Listing listing, Diagnoser diagnoser, Runs runs) {
        this.listing = listing;
        this.diagnoser = diagnoser;
        this.runs = runs;
    }

    /** At most {@code perTask} windows of each task, from its oldest or its newest. */
    public List<Entry> of(Factory factory, List<Task> tasks, Filter filter, boolean newestFirst, int perTask) {
        List<Slice> slices = new ArrayList<>();
        for (Task task : tasks) {
            task.windowsIn(filter.range().orInstant())
                    .ifPresent(starts -> slices.addAll(listing.slices(
                            factory, task.outputs().get(0), filter, starts, newestFirst, Math.min(perTask, MOST + 1))));
            if (slices.size() > MOST) {
                throw Refusal.badParameter(
                        "windowStart",
                        "this query would look at more than " + MOST
                                + " windows; narrow it with windowStart and windowEnd");
            }
        }
        Map<Span, Runs.Last> last = runs.lastOf(slices.stream().map(Slice::span).toList());
        return diagnoser.diagnose(factory, slices).stream()
                .map(slice -> new Entry(
                        requireNonNull(slice.task()),
                        slice,
                        last.get(slice.slice().span())))
                .toList();
    }
}
