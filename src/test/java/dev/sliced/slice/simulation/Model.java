package dev.sliced.slice.simulation;

import static java.util.Comparator.comparing;

import dev.sliced.fake.FakeJob;
import dev.sliced.slice.simulation.FactoryDefinitions.Maker;
import dev.sliced.slice.simulation.FactoryDefinitions.Need;
import dev.sliced.slice.simulation.ModelSlices.Slice;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;

/** What the manual says must happen. It shares no code with the service, and learns of starts only from the cluster. */
final class Model {
    static final String CANCEL = "Cancel";
    /** The slice just waits again, unless the job succeeds before the kill. */
    private static final String YIELD = "Yield";

    static final class Job {
        final FakeJob fake;
        final Maker maker;
        final MinuteRange window;
        final int attempt;
        boolean stopping;
        boolean orphan;

        Job(FakeJob fake, Maker maker, MinuteRange window, int attempt) {
            this.fake = fake;
            this.maker = maker;
            this.window = window;
            this.attempt = attempt;
        }
    }

    final ModelSlices slices = new ModelSlices();
    final List<Job> jobs = new ArrayList<>();
    final Set<String> paused = new TreeSet<>();
    final Map<String, Integer> slots = new TreeMap<>();
    FactoryDefinitions factory = new FactoryDefinitions();
    private final List<Past> history = new ArrayList<>();

    /** A run on record. It loses an output when that dataset is deleted. */
    private record Past(String label, List<Integer> outputs, int start) {}

    void deploy(FactoryDefinitions after) {
        FactoryDefinitions before = factory;
        factory = after;
        paused.retainAll(after.pipelines.keySet());
        for (Job job : jobs) {
            if (!job.orphan && !after.pipelines.containsKey(job.maker.pipeline().name())) {
                stopUnlessStopping(job, YIELD);
                job.orphan = true;
            }
        }
        before.lengths.keySet().stream()
                .filter(dataset -> !after.lengths.containsKey(dataset))
                .forEach(dataset -> {
                    slices.forget(dataset);
                    history.forEach(past -> past.outputs().remove(dataset));
                });
        slices.dropIf(slice -> slice.is("Waiting")
                && (before.external.contains(slice.dataset)
                        ? !after.external.contains(slice.dataset)
                        : after.makerOf(slice.dataset, slice.window.start()).isEmpty()));
        after.external.forEach(
                dataset -> slices.makeRoom(dataset, MinuteRange.ofHours(0, 48).cut(after.lengths.get(dataset))));
        for (Maker maker : after.makers()) {
            maker.outputs().forEach(output -> slices.makeRoom(output, maker.windows()));
            for (MinuteRange window : maker.windows()) {
                boolean hasRun = hasRun(before, maker, window);
                for (int output : maker.outputs()) {
                    if (slices.at(output, window.start()).isEmpty()) {
                        Slice slice = slices.obtain(output, window);
                        slice.addedLate =
                                hasRun && before.makerOf(output, window.start()).isEmpty();
                        slice.state = slice.addedLate ? "Skipped" : "Waiting";
                    }
                }
            }
        }
    }

    /** Whether the activity was done with this window, or at work on it, before the change. */
    private boolean hasRun(FactoryDefinitions before, Maker maker, MinuteRange window) {
        Optional<Maker> earlier = before.makers().stream()
                .filter(old -> old.pipeline().name().equals(maker.pipeline().name()))
                .filter(old -> !Collections.disjoint(old.outputs(), maker.outputs()))
                .min(comparing(old -> !old.label().equals(maker.label())));
        Stream<Integer> ofItsDeletedSelf = maker.outputs().stream()
                .flatMap(output -> history.stream()
                        .filter(past -> past.outputs().indexOf(output) == 0
                                && maker.period().holds(past.start()))
                        .reduce((a, b) -> a.start() > b.start() ? a : b)
                        .stream())
                .filter(past -> past.label().equals(maker.label()))
                .flatMap(past -> past.outputs().stream());
        List<Integer> kept = earlier.map(old -> old.outputs().stream())
                .orElse(ofItsDeletedSelf)
                .filter(maker.outputs()::contains)
                .toList();
        return !maker.pipeline().oneTime()
                && !kept.isEmpty()
                && earlier.map(old -> old.period().holds(window.start())).orElse(true)
                && kept.stream()
                        .allMatch(output -> slices.at(output, window.start())
                                .filter(slice -> !slice.is("Waiting"))
                                .isPresent());
    }

    List<Slice> outputs(Maker maker, MinuteRange window) {
        return maker.outputs().stream()
                .map(output -> slices.at(output, window.start()).orElseThrow())
                .toList();
    }

    static boolean isDue(Maker maker, MinuteRange window, Instant now) {
        return maker.pipeline().oneTime()
                || !MinuteRange.instant(window.end() + 60 * maker.policy().delayHours())
                        .isAfter(now);
    }

    /** What a waiting window waits for, or nothing if it must start. */
    Optional<String> obstacle(Maker maker, MinuteRange window, Instant now) {
        if (!isDue(maker, window, now)) {
            return Optional.of("ScheduledTime");
        }
        if (!factory.needs(maker, window).stream().allMatch(need -> isMet(need, now))) {
            return Optional.of("DatasetDependencies");
        }
        if (paused.contains(maker.pipeline().name())) {
            return Optional.of("ActivityResume");
        }
        if (outputs(maker, window).stream().anyMatch(slice -> slice.pausedUntil.isAfter(now))) {
            return Optional.of("Retry");
        }
        return lackOfASlot(maker, window);
    }

    Optional<String> lackOfASlot(Maker maker, MinuteRange window) {
        if (jobs.stream().filter(job -> occupies(job, maker)).count()
                        >= maker.policy().concurrency()
                || jobs.stream().anyMatch(job -> writes(job, maker, window))) {
            return Optional.of("ConcurrencyLimit");
        }
        String cluster = maker.policy().cluster();
        return jobs.stream()
                                .filter(job -> job.maker.policy().cluster().equals(cluster))
                                .count()
                        >= slots.get(cluster)
                ? Optional.of("ComputeResources")
                : Optional.empty();
    }

    private static boolean occupies(Job job, Maker maker) {
        return job.maker.label().equals(maker.label())
                || writes(
                        job,
                        maker,
                        job.maker.pipeline().name().equals(maker.pipeline().name()) ? job.window : maker.period());
    }

    private static boolean writes(Job job, Maker maker, MinuteRange range) {
        return job.window.overlaps(range) && !Collections.disjoint(job.maker.outputs(), maker.outputs());
    }

    private boolean isMet(Need need, Instant now) {
        return need.range()
                .halfHours()
                .allMatch(minute -> slices.at(need.dataset(), minute)
                        .filter(slice -> slice.is("Ready") || slice.wasReadyAt.equals(now))
                        .isPresent());
    }

    void started(FakeJob fake, Maker maker, MinuteRange window) {
        List<Slice> outputs = outputs(maker, window);
        Job job = new Job(
                fake,
                maker,
                window,
                outputs.stream()
                        .filter(slice -> slice.is("Waiting"))
                        .mapToInt(slice -> slice.failures)
                        .max()
                        .orElseThrow());
        jobs.add(job);
        history.add(new Past(maker.label(), new ArrayList<>(maker.outputs()), window.start()));
        for (Slice slice : outputs) {
            slice.wasReadyAt = slice.is("Ready") ? fake.started : Instant.MIN;
            slice.reset("InProgress");
            slice.stale = false;
            slice.job = job;
        }
    }

    void ended(Job job, Instant seenAt) {
        jobs.remove(job);
        for (Slice slice : slicesOf(job)) {
            Optional<Maker> maker = factory.makerOf(slice.dataset, slice.window.start());
            String wish = String.valueOf(slice.wish);
            slice.wasReadyAt = Instant.MIN;
            slice.reset("Waiting");
            if (Set.of("Waiting", "Ready", "Failed", "Skipped").contains(wish)) {
                slice.stale &= wish.equals("Waiting");
                turn(slice, wish);
            } else if (job.fake.finalStatus().equals("SUCCEEDED")) {
                turn(slice, "Ready");
            } else if (wish.equals(YIELD)) {
                slice.failures = job.attempt;
            } else if (!wish.equals(CANCEL)
                    && maker.isPresent()
                    && job.attempt + 1 < maker.get().policy().attempts()) {
                slice.failures = job.attempt + 1;
                slice.pausedUntil = seenAt.plus(
                        Duration.ofMinutes(maker.get().policy().pauses() ? FactoryDefinitions.RETRY_PAUSE_MINUTES : 0));
            } else {
                turn(slice, "Failed");
            }
            if (slice.is("Waiting") && maker.isPresent()) {
                outputs(maker.get(), slice.window).stream()
                        .filter(sibling -> sibling.addedLate)
                        .forEach(sibling -> sibling.reset("Waiting"));
            } else if (slice.is("Waiting") && !factory.external.contains(slice.dataset)) {
                slices.dropIf(slice::equals);
            }
        }
    }

    private List<Slice> slicesOf(Job job) {
        return slices.all().stream().filter(slice -> job.equals(slice.job)).toList();
    }

    void cancel(Job job) {
        job.stopping = true;
        slicesOf(job).forEach(slice -> slice.wish = CANCEL);
    }

    void stopUnlessStopping(Job job, String wish) {
        if (!job.stopping) {
            job.stopping = true;
            slicesOf(job).forEach(slice -> slice.wish = wish);
        }
    }

    /** A user's word, which a running slice takes once its job has stopped. */
    void setAll(Set<Slice> chosen, String state) {
        List<Slice> again = new ArrayList<>();
        for (Slice slice : chosen) {
            if (slice.job != null) {
                stopUnlessStopping(slice.job, YIELD);
                slice.wish = state;
            } else {
                slice.stale = false;
                if (change(slice, state)) {
                    again.add(slice);
                }
            }
        }
        again.forEach(this::markReadersStale);
    }

    void turn(Slice slice, String state) {
        if (change(slice, state)) {
            markReadersStale(slice);
        }
    }

    /** Returns whether the slice has thereby been produced again. */
    private boolean change(Slice slice, String state) {
        boolean turnsReady = state.equals("Ready") && !slice.is("Ready");
        slice.reset(state);
        return turnsReady && slices.noteReady(slice);
    }

    private void markReadersStale(Slice slice) {
        readers(slice)
                .forEach(reader -> outputs(reader.maker(), reader.window()).stream()
                        .filter(output -> output.is("Ready", "InProgress"))
                        .forEach(output -> output.stale = true));
    }

    record Reader(Maker maker, MinuteRange window) {}

    List<Reader> readers(Slice slice) {
        return factory.makers().stream()
                .flatMap(maker -> maker.windows().stream().map(window -> new Reader(maker, window)))
                .filter(reader -> factory.needs(reader.maker(), reader.window()).stream()
                        .anyMatch(need ->
                                need.dataset() == slice.dataset && need.range().overlaps(slice.window)))
                .toList();
    }

    /** These slices, as far as they can be run or checked, with the other outputs of their windows. */
    Set<Slice> withSiblings(List<Slice> picked) {
        Set<Slice> all = new LinkedHashSet<>();
        for (Slice slice : picked) {
            if (factory.external.contains(slice.dataset)) {
                all.add(slice);
            }
            factory.makerOf(slice.dataset, slice.window.start())
                    .ifPresent(maker -> all.addAll(outputs(maker, slice.window)));
        }
        return all;
    }

    /** What a rerun of these slices takes along. It leaves alone what is Skipped, or could not run again. */
    Set<Slice> withDownstream(Set<Slice> chosen, Instant now) {
        Set<Slice> all = new LinkedHashSet<>(chosen);
        Set<Slice> seen = new HashSet<>(chosen);
        Prospects prospects = new Prospects(chosen, now);
        for (Deque<Slice> open = new ArrayDeque<>(chosen); !open.isEmpty(); ) {
            for (Reader reader : readers(open.pop())) {
                List<Slice> outputs = outputs(reader.maker(), reader.window());
                if (hasBegun(reader, now)
                        && !outputs.stream().allMatch(slice -> slice.is("Skipped"))
                        && prospects.couldRun(reader)) {
                    outputs.stream().filter(seen::add).forEach(open::add);
                    if (outputs.stream().anyMatch(slice -> slice.is("Ready", "Failed", "InProgress"))) {
                        all.addAll(outputs);
                    }
                }
            }
        }
        return all;
    }

    private static boolean hasBegun(Reader reader, Instant now) {
        return reader.maker().pipeline().oneTime()
                || !MinuteRange.instant(reader.window().start()).isAfter(now);
    }

    /** What could still run once some slices are rerun, and all failures are mended. */
    private final class Prospects {
        private final Set<Slice> rerun;
        private final Instant now;
        private final Map<Reader, Boolean> known = new HashMap<>();

        Prospects(Set<Slice> rerun, Instant now) {
            this.rerun = rerun;
            this.now = now;
        }

        boolean couldRun(Reader reader) {
            if (!known.containsKey(reader)) {
                known.put(
                        reader,
                        factory.needs(reader.maker(), reader.window()).stream()
                                .allMatch(need -> need.range()
                                        .halfHours()
                                        .allMatch(minute -> couldBeReady(need.dataset(), minute))));
            }
            return known.get(reader);
        }

        private boolean couldBeReady(int dataset, int minute) {
            Optional<Slice> slice = slices.at(dataset, minute);
            String state = slice.filter(found -> !rerun.contains(found))
                    .map(found -> found.state)
                    .orElse("Waiting");
            if (state.equals("Ready") || state.equals("Skipped")) {
                return state.equals("Ready");
            }
            return factory.makerOf(dataset, minute)
                    .map(maker -> new Reader(maker, slice.orElseThrow().window))
                    .map(window -> state.equals("InProgress") || !hasBegun(window, now) || couldRun(window))
                    .orElse(factory.external.contains(dataset));
        }
    }
}
