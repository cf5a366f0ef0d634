package dev.sliced.slice.query;

import static java.util.stream.Collectors.joining;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.catalog.Task;
import dev.sliced.definition.Dataset;
import dev.sliced.definition.Policy;
import dev.sliced.window.CronGrid;
import dev.sliced.window.TimeSpans;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Says in words which calendar and which of the optional policies govern a dataset or an activity. Pure. */
public final class Rules {
    private Rules() {}

    /** The dataset's own rules, and those of the activities that produce it. */
    public static List<String> of(Factory factory, Stored<Dataset> dataset) {
        return Stream.concat(
                        of(dataset.definition()).stream(),
                        factory.producers(dataset.id()).stream().flatMap(task -> of(task).stream()))
                .distinct()
                .toList();
    }

    public static List<String> of(Dataset dataset) {
        List<String> rules = new ArrayList<>();
        if (dataset.availability() instanceof CronGrid grid) {
            rules.add("a slice runs from one firing to the next of " + grid);
        }
        if (dataset.isWatched()) {
            rules.add("a slice is watched for late data for "
                    + TimeSpans.format(dataset.externalData().watchFor()) + " after it turns Ready");
        }
        return rules;
    }

    public static List<String> of(Task task) {
        Policy policy = task.policy();
        List<String> rules = new ArrayList<>();
        if (task.pipeline().pauseReason() != null) {
            rules.add("the pipeline " + task.pipeline().name() + " is paused, because "
                    + task.pipeline().pauseReason());
        }
        task.withOptionalInputs()
                .feeds()
                .forEach(feed -> rules.add("the input " + feed.dataset().name()
                        + " is optional: its Failed and Skipped slices are left out"));
        if (policy.passesSkipsOn()) {
            rules.add("a window is Skipped if a required input is (onSkippedInput)");
        }
        if (policy.order() == Policy.Order.LATEST_ONLY) {
            rules.add("only the newest due window runs, and older unstarted windows are Skipped (LatestOnly)");
        }
        if (policy.order() == Policy.Order.LIVE_FIRST) {
            rules.add("the newest due window takes the next slot, and the rest go oldest first (LiveFirst)");
        }
        if (policy.roundPauses().factor() > 1 && policy.rounds() > 1) {
            rules.add("the pauses between rounds of attempts are "
                    + IntStream.range(1, policy.rounds())
                            .mapToObj(policy.roundPauses()::afterRound)
                            .map(TimeSpans::format)
                            .collect(joining(", "))
                    + " (longRetryBackoff)");
        }
        if (policy.pauseAfterFailures() > 0) {
            rules.add("the pipeline pauses after "
                    + (policy.pauseAfterFailures() == 1
                            ? "a Failed slice"
                            : policy.pauseAfterFailures() + " Failed slices in a row")
                    + " (pauseAfterFailures)");
        }
        if (policy.rerunWhenStale()) {
            rules.add("a stale window runs again by itself (rerunWhenStale)");
        }
        return rules;
    }
}
