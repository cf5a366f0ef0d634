package dev.sliced.slice.simulation;

import static java.util.stream.Collectors.toSet;

import dev.sliced.slice.simulation.FactoryDefinitions.Need;
import dev.sliced.slice.simulation.Model.Reader;
import dev.sliced.slice.simulation.ModelSlices.Slice;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Which slices a rerun with {@code downstream} includes, and which windows could run again at all. */
final class ModelReruns {
    private final Model model;
    private final Set<Slice> rerun;
    private final Set<Slice> skipsTakenBack;
    private final Instant now;
    private final Map<Reader, Boolean> known = new HashMap<>();

    private ModelReruns(Model model, Set<Slice> rerun, Set<Slice> skipsTakenBack, Instant now) {
        this.model = model;
        this.rerun = rerun;
        this.skipsTakenBack = skipsTakenBack;
        this.now = now;
    }

    /**
     * The chosen slices, plus the downstream slices that a rerun includes. It leaves out slices that stay Skipped or
     * could not run again.
     */
    static Set<Slice> withDownstream(Model model, Set<Slice> chosen, Instant now) {
        Set<Slice> takenBack =
                model.slices.all().stream().filter(Slice::isSkippedForAnInput).collect(toSet());
        while (true) {
            Set<Slice> all = new ModelReruns(model, chosen, takenBack, now).downstream();
            if (!takenBack.retainAll(all)) {
                return all;
            }
        }
    }

    static boolean couldRunAgain(Model model, Reader window, Instant now) {
        ModelReruns forecast = new ModelReruns(model, Set.of(), Set.of(), now);
        return !forecast.hasBegun(window) || forecast.couldRun(window);
    }

    private Set<Slice> downstream() {
        Set<Slice> all = new LinkedHashSet<>(rerun);
        Set<Slice> seen = new HashSet<>(rerun);
        for (Deque<Slice> open = new ArrayDeque<>(rerun); !open.isEmpty(); ) {
            for (Reader reader : model.readers(open.pop())) {
                List<Slice> outputs = model.outputs(reader.producer(), reader.window());
                if (hasBegun(reader) && !outputs.stream().allMatch(this::staysSkipped) && couldRun(reader)) {
                    outputs.stream().filter(seen::add).forEach(open::add);
                    if (outputs.stream()
                            .anyMatch(slice ->
                                    slice.is("Ready", "Failed", "InProgress") || slice.isSkippedForAnInput())) {
                        all.addAll(outputs);
                    }
                }
            }
        }
        return all;
    }

    private boolean staysSkipped(Slice slice) {
        return slice.is("Skipped") && !skipsTakenBack.contains(slice);
    }

    private boolean hasBegun(Reader reader) {
        return reader.producer().pipeline().oneTime()
                || !MinuteRange.instant(reader.window().start()).isAfter(now);
    }

    /** Assumes that every failure gets fixed. */
    private boolean couldRun(Reader reader) {
        if (!known.containsKey(reader)) {
            known.put(
                    reader,
                    model.factory.needs(reader.producer(), reader.window()).stream()
                            .allMatch(need -> need.range().halfHours().allMatch(minute -> couldBeMet(need, minute))));
        }
        return known.get(reader);
    }

    private boolean couldBeMet(Need need, int minute) {
        Optional<Slice> slice = model.slices.at(need.dataset(), minute);
        Optional<Slice> kept = slice.filter(found -> !rerun.contains(found));
        if (kept.filter(found -> found.is("Ready") || (need.optional() && found.is("Failed", "Skipped")))
                .isPresent()) {
            return true;
        }
        return kept.filter(this::staysSkipped).isEmpty()
                && model.factory
                        .producerOf(need.dataset(), minute)
                        .map(producer -> new Reader(producer, slice.orElseThrow().window))
                        .map(window ->
                                kept.filter(found -> found.is("InProgress")).isPresent()
                                        || !hasBegun(window)
                                        || couldRun(window))
                        .orElse(model.factory.external.contains(need.dataset()));
    }
}
