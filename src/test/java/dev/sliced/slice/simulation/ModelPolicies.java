package dev.sliced.slice.simulation;

import static java.util.Objects.requireNonNullElse;

import dev.sliced.slice.simulation.FactoryDefinitions.Producer;
import dev.sliced.slice.simulation.Model.Reader;
import dev.sliced.slice.simulation.ModelSlices.Slice;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** What the service does by itself under the opt-in policies: it skips, reruns and pauses. */
final class ModelPolicies {
    private record Output(String pipeline, int dataset) {}

    private final Model model;
    private final Map<Output, Integer> failuresInARow = new HashMap<>();

    ModelPolicies(Model model) {
        this.model = model;
    }

    /** Applies the policies until they change nothing more. */
    void apply(Instant now) {
        List<Reader> windows = model.factory.producers().stream()
                .flatMap(producer -> producer.windows().stream().map(window -> new Reader(producer, window)))
                .toList();
        boolean changed;
        do {
            changed = windows.stream().filter(window -> skip(window, now)).count() > 0
                    || windows.stream().anyMatch(window -> rerunIfStale(window, now));
        } while (changed);
    }

    static Optional<MinuteRange> newestDue(Producer producer, Instant now) {
        return producer.windows().stream()
                .filter(window -> Model.isDue(producer, window, now))
                .reduce((older, newer) -> newer);
    }

    /** Counts a slice that its job has just made Ready or Failed. */
    void count(Slice slice) {
        model.factory.producerOf(slice.dataset, slice.window.start()).ifPresent(producer -> {
            String pipeline = producer.pipeline().name();
            int limit = producer.policy().optIns().pauseAfterFailures();
            if (limit > 0
                    && failuresInARow.compute(
                                    new Output(pipeline, slice.dataset),
                                    (output, before) -> slice.is("Ready") ? 0 : requireNonNullElse(before, 0) + 1)
                            >= limit) {
                model.paused.add(pipeline);
            }
        });
    }

    void forgetFailures(String pipeline) {
        failuresInARow.keySet().removeIf(output -> output.pipeline().equals(pipeline));
    }

    private boolean skip(Reader window, Instant now) {
        if (!Model.isDue(window.producer(), window.window(), now)) {
            return false;
        }
        List<Slice> outputs = model.outputs(window.producer(), window.window());
        outputs.forEach(slice -> slice.isStored = true);
        boolean mustRun = outputs.stream()
                .anyMatch(slice -> "User".equals(slice.triggeredBy) || (slice.is("Waiting") && slice.failures > 0));
        String substate =
                isSuperseded(window, now) && !mustRun ? "Superseded" : inheritsASkip(window) ? "InputSkipped" : null;
        List<Slice> skipped = outputs.stream()
                .filter(slice -> substate != null && slice.is("Waiting"))
                .toList();
        for (Slice slice : skipped) {
            model.moveTo(slice, "Skipped");
            slice.skippedAs = substate;
        }
        return !skipped.isEmpty();
    }

    private boolean inheritsASkip(Reader window) {
        return window.producer().policy().optIns().passesSkipsOn()
                && model.factory.needs(window.producer(), window.window()).stream()
                        .filter(need -> !need.optional())
                        .anyMatch(need -> model.slices.in(need.dataset(), need.range()).stream()
                                .anyMatch(slice -> slice.is("Skipped")));
    }

    private static boolean isSuperseded(Reader window, Instant now) {
        return window.producer().policy().order().equals("LatestOnly")
                && newestDue(window.producer(), now)
                        .filter(newest -> newest.start() > window.window().start())
                        .isPresent();
    }

    private boolean rerunIfStale(Reader window, Instant now) {
        List<Slice> outputs = model.outputs(window.producer(), window.window());
        if (!window.producer().policy().optIns().rerunsWhenStale()
                || outputs.stream().noneMatch(slice -> slice.is("Ready") && slice.stale)
                || isSuperseded(window, now)
                || !ModelReruns.couldRunAgain(model, window, now)) {
            return false;
        }
        for (Slice slice : outputs) {
            if (slice.job == null) {
                slice.wasReadyAt = slice.is("Ready") ? now : slice.wasReadyAt;
                slice.wasLostAt = slice.is("Failed", "Skipped") ? now : slice.wasLostAt;
                slice.reset("Waiting");
                slice.stale = false;
                slice.askToRun("StaleInput");
            }
            model.markStale(model.readers(slice).stream()
                    .filter(reader -> reader.producer().policy().optIns().rerunsWhenStale())
                    .toList());
        }
        return true;
    }
}
