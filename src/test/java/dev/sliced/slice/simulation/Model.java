package dev.sliced.slice.simulation;

import static java.util.Comparator.comparing;

import dev.sliced.fake.FakeJob;
import dev.sliced.slice.simulation.FactoryDefinitions.Need;
import dev.sliced.slice.simulation.FactoryDefinitions.Producer;
import dev.sliced.slice.simulation.ModelSlices.Slice;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;

/**
 * A reference model of the documented behaviour. It shares no code with the service, and learns that a job started only
 * from the fake cluster.
 */
final class Model {
    static final String CANCEL = "Cancel";
    /** A reason to stop a job: its slice goes back to Waiting, unless the job succeeds before the kill. */
    private static final String REQUEUE = "Yield";

    static final class Job {
        final FakeJob fake;
        final Producer producer;
        final MinuteRange window;
        final int attempt;
        boolean stopping;
        boolean orphan;

        Job(FakeJob fake, Producer producer, MinuteRange window, int attempt) {
            this.fake = fake;
            this.producer = producer;
            this.window = window;
            this.attempt = attempt;
        }
    }

    final ModelSlices slices = new ModelSlices();
    final List<Job> jobs = new ArrayList<>();
    final Set<String> paused = new TreeSet<>();
    final Map<String, Integer> slots = new TreeMap<>();
    FactoryDefinitions factory = new FactoryDefinitions();
    final ModelPolicies policies = new ModelPolicies(this);

    /** The time of the event that is being followed. */
    Instant time = Instant.MIN;

    private final List<PastRun> history = new ArrayList<>();

    /** A run in the history. When a dataset is deleted, it is removed from {@code outputs}. */
    private record PastRun(String label, List<Integer> outputs, int start) {}

    void deploy(FactoryDefinitions after) {
        FactoryDefinitions before = factory;
        factory = after;
        paused.retainAll(after.pipelines.keySet());
        before.pipelines.values().stream()
                .filter(old -> !old.equals(after.pipelines.get(old.name())))
                .forEach(old -> policies.forgetFailures(old.name()));
        slices.all().stream()
                .filter(slice -> !after.external.contains(slice.dataset))
                .forEach(slice -> slice.watchedUntil = Instant.MIN);
        for (Job job : jobs) {
            if (!job.orphan
                    && !after.pipelines.containsKey(job.producer.pipeline().name())) {
                stopUnlessStopping(job, REQUEUE);
                job.orphan = true;
            }
        }
        before.grids.keySet().stream()
                .filter(dataset -> !after.grids.containsKey(dataset))
                .forEach(dataset -> {
                    slices.forget(dataset);
                    history.forEach(past -> past.outputs().remove(dataset));
                });
        slices.dropIf(slice -> slice.is("Waiting")
                && (before.external.contains(slice.dataset)
                        ? !after.external.contains(slice.dataset)
                        : after.producerOf(slice.dataset, slice.window.start()).isEmpty()));
        after.external.forEach(
                dataset -> slices.makeRoom(dataset, MinuteRange.ofHours(0, 48).cut(after.grids.get(dataset))));
        for (Producer producer : after.producers()) {
            producer.outputs().forEach(output -> slices.makeRoom(output, producer.windows()));
            for (MinuteRange window : producer.windows()) {
                boolean hasRun = hasRun(before, producer, window);
                for (int output : producer.outputs()) {
                    if (slices.at(output, window.start()).isEmpty()) {
                        Slice slice = slices.obtain(output, window);
                        slice.addedLate = hasRun
                                && before.producerOf(output, window.start()).isEmpty();
                        slice.state = slice.addedLate ? "Skipped" : "Waiting";
                    }
                }
            }
        }
    }

    /** Whether the activity had finished this window, or was running it, before the change. */
    private boolean hasRun(FactoryDefinitions before, Producer producer, MinuteRange window) {
        Optional<Producer> earlier = before.producers().stream()
                .filter(old -> old.pipeline().name().equals(producer.pipeline().name()))
                .filter(old -> !Collections.disjoint(old.outputs(), producer.outputs()))
                .min(comparing(old -> !old.label().equals(producer.label())));
        Stream<Integer> outputsBeforeDeletion = producer.outputs().stream()
                .flatMap(output -> history.stream()
                        .filter(past -> past.outputs().indexOf(output) == 0
                                && producer.period().holds(past.start()))
                        .reduce((a, b) -> a.start() > b.start() ? a : b)
                        .stream())
                .filter(past -> past.label().equals(producer.label()))
                .flatMap(past -> past.outputs().stream());
        List<Integer> kept = earlier.map(old -> old.outputs().stream())
                .orElse(outputsBeforeDeletion)
                .filter(producer.outputs()::contains)
                .toList();
        return !producer.pipeline().oneTime()
                && !kept.isEmpty()
                && earlier.map(old -> old.period().holds(window.start())).orElse(true)
                && kept.stream()
                        .allMatch(output -> slices.at(output, window.start())
                                .filter(slice -> !slice.is("Waiting"))
                                .isPresent());
    }

    List<Slice> outputs(Producer producer, MinuteRange window) {
        return producer.outputs().stream()
                .map(output -> slices.at(output, window.start()).orElseThrow())
                .toList();
    }

    static boolean isDue(Producer producer, MinuteRange window, Instant now) {
        return producer.pipeline().oneTime()
                || !MinuteRange.instant(window.end() + 60 * producer.policy().delayHours())
                        .isAfter(now);
    }

    /** The substate that says why a window waits, or empty if the window must start. */
    Optional<String> obstacle(Producer producer, MinuteRange window, Instant now) {
        if (!isDue(producer, window, now)) {
            return Optional.of("ScheduledTime");
        }
        if (!factory.needs(producer, window).stream().allMatch(need -> isMet(need, now))) {
            return Optional.of("DatasetDependencies");
        }
        if (paused.contains(producer.pipeline().name())) {
            return Optional.of("ActivityResume");
        }
        if (outputs(producer, window).stream().anyMatch(slice -> slice.pausedUntil.isAfter(now))) {
            return Optional.of("Retry");
        }
        return lackOfASlot(producer, window);
    }

    Optional<String> lackOfASlot(Producer producer, MinuteRange window) {
        if (jobs.stream().filter(job -> occupies(job, producer)).count()
                        >= producer.policy().concurrency()
                || jobs.stream().anyMatch(job -> writes(job, producer, window))) {
            return Optional.of("ConcurrencyLimit");
        }
        String cluster = producer.policy().cluster();
        return jobs.stream()
                                .filter(job -> job.producer.policy().cluster().equals(cluster))
                                .count()
                        >= slots.get(cluster)
                ? Optional.of("ComputeResources")
                : Optional.empty();
    }

    private static boolean occupies(Job job, Producer producer) {
        return job.producer.label().equals(producer.label())
                || writes(
                        job,
                        producer,
                        job.producer
                                        .pipeline()
                                        .name()
                                        .equals(producer.pipeline().name())
                                ? job.window
                                : producer.period());
    }

    private static boolean writes(Job job, Producer producer, MinuteRange range) {
        return job.window.overlaps(range) && !Collections.disjoint(job.producer.outputs(), producer.outputs());
    }

    private boolean isMet(Need need, Instant now) {
        return need.range()
                .halfHours()
                .allMatch(minute -> slices.at(need.dataset(), minute)
                        .filter(slice -> slice.is("Ready")
                                || slice.wasReadyAt.equals(now)
                                || (need.optional() && isLost(slice, now)))
                        .isPresent());
    }

    static boolean isLost(Slice slice, Instant now) {
        return slice.is("Failed", "Skipped") || slice.wasLostAt.equals(now);
    }

    void started(FakeJob fake, Producer producer, MinuteRange window) {
        List<Slice> outputs = outputs(producer, window);
        Job job = new Job(
                fake,
                producer,
                window,
                outputs.stream()
                        .filter(slice -> slice.is("Waiting"))
                        .mapToInt(slice -> slice.failures)
                        .max()
                        .orElseThrow());
        jobs.add(job);
        history.add(new PastRun(producer.label(), new ArrayList<>(producer.outputs()), window.start()));
        for (Slice slice : outputs) {
            slice.wasReadyAt = slice.is("Ready") ? fake.started : slice.wasReadyAt;
            slice.wasLostAt = slice.is("Failed", "Skipped") ? fake.started : slice.wasLostAt;
            slice.reset("InProgress");
            slice.stale = false;
            slice.job = job;
        }
    }

    void ended(Job job, Instant seenAt) {
        jobs.remove(job);
        for (Slice slice : slicesOf(job)) {
            Optional<Producer> producer = factory.producerOf(slice.dataset, slice.window.start());
            String requestedState = String.valueOf(slice.requestedState);
            slice.wasReadyAt = Instant.MIN;
            slice.reset("Waiting");
            if (Set.of("Waiting", "Ready", "Failed", "Skipped").contains(requestedState)) {
                slice.stale &= requestedState.equals("Waiting");
                moveTo(slice, requestedState);
            } else if (job.fake.finalStatus().equals("SUCCEEDED")) {
                moveTo(slice, "Ready");
                policies.count(slice);
            } else if (requestedState.equals(REQUEUE)) {
                slice.failures = job.attempt;
            } else if (!requestedState.equals(CANCEL)
                    && producer.isPresent()
                    && job.attempt + 1 < producer.get().policy().attempts()) {
                slice.failures = job.attempt + 1;
                slice.pausedUntil = seenAt.plus(retryPause(producer.get().policy(), slice.failures));
            } else {
                moveTo(slice, "Failed");
                if (!requestedState.equals(CANCEL)) {
                    policies.count(slice);
                }
            }
            if (slice.is("Waiting") && producer.isPresent()) {
                outputs(producer.get(), slice.window).stream()
                        .filter(sibling -> sibling.addedLate)
                        .forEach(sibling -> sibling.reset("Waiting"));
            } else if (slice.is("Waiting") && !factory.external.contains(slice.dataset)) {
                slices.dropIf(slice::equals);
            }
        }
    }

    private static Duration retryPause(FactoryDefinitions.Policy policy, int failures) {
        int minutes = FactoryDefinitions.RETRY_PAUSE_MINUTES * (policy.optIns().backsOff() ? 1 << (failures - 1) : 1);
        return Duration.ofMinutes(
                policy.pauses() ? Math.min(minutes, FactoryDefinitions.LONGEST_RETRY_PAUSE_MINUTES) : 0);
    }

    private List<Slice> slicesOf(Job job) {
        return slices.all().stream().filter(slice -> job.equals(slice.job)).toList();
    }

    void cancel(Job job) {
        job.stopping = true;
        slicesOf(job).forEach(slice -> slice.requestedState = CANCEL);
    }

    void stopUnlessStopping(Job job, String requestedState) {
        if (!job.stopping) {
            job.stopping = true;
            slicesOf(job).forEach(slice -> slice.requestedState = requestedState);
        }
    }

    /** Sets slices to the state that a user asked for. A running slice takes the state once its job has stopped. */
    void setAll(Set<Slice> chosen, String state) {
        List<Slice> again = new ArrayList<>();
        for (Slice slice : chosen) {
            if (slice.is("Waiting") && !slice.isStored && state.equals("Waiting")) {
                continue;
            }
            if (state.equals("Waiting") && !factory.external.contains(slice.dataset)) {
                slice.askToRun("User");
            }
            if (slice.job != null) {
                stopUnlessStopping(slice.job, REQUEUE);
                slice.requestedState = state;
            } else {
                slice.stale = false;
                if (change(slice, state)) {
                    again.add(slice);
                }
            }
        }
        again.forEach(this::markReadersStale);
    }

    void moveTo(Slice slice, String state) {
        if (change(slice, state)) {
            markReadersStale(slice);
        }
    }

    /**
     * Sets the state. Returns whether the slice turned Ready and had been Ready before, which makes its readers stale.
     */
    private boolean change(Slice slice, String state) {
        boolean turnsReady = state.equals("Ready") && !slice.is("Ready");
        slice.reset(state);
        if (turnsReady && factory.watchesExternalData && factory.external.contains(slice.dataset)) {
            slice.watchedUntil = time.plus(FactoryDefinitions.WATCH_FOR);
        }
        return turnsReady && slices.noteReady(slice);
    }

    void markReadersStale(Slice slice) {
        markStale(readers(slice));
    }

    void markStale(List<Reader> readers) {
        readers.forEach(reader -> outputs(reader.producer(), reader.window()).stream()
                .filter(output -> output.is("Ready", "InProgress"))
                .forEach(output -> output.stale = true));
    }

    record Reader(Producer producer, MinuteRange window) {}

    List<Reader> readers(Slice slice) {
        return factory.producers().stream()
                .flatMap(producer -> producer.windows().stream().map(window -> new Reader(producer, window)))
                .filter(reader -> factory.needs(reader.producer(), reader.window()).stream()
                        .anyMatch(need ->
                                need.dataset() == slice.dataset && need.range().overlaps(slice.window)))
                .toList();
    }

    /**
     * The picked slices that are external or have a producer, plus the producer's other outputs for the same windows.
     */
    Set<Slice> withSiblings(List<Slice> picked) {
        Set<Slice> all = new LinkedHashSet<>();
        for (Slice slice : picked) {
            if (factory.external.contains(slice.dataset)) {
                all.add(slice);
            }
            factory.producerOf(slice.dataset, slice.window.start())
                    .ifPresent(producer -> all.addAll(outputs(producer, slice.window)));
        }
        return all;
    }
}
