package dev.sliced.engine;

import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toSet;

import dev.sliced.catalog.Catalog;
import dev.sliced.home.DatabaseFault;
import dev.sliced.slice.Selection;
import dev.sliced.slice.SetAside;
import dev.sliced.slice.Span;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.stereotype.Component;

/**
 * Runs a duty's batches. One that fails is halved until the slices to blame are found. Those are set aside and tried
 * again alone, so that they hold up nothing else.
 */
@Component
final class Splitter {
    static final Duration BETWEEN_TRIES = Duration.ofSeconds(5);

    private static final Logger log = LoggerFactory.getLogger(Splitter.class);
    // So many bad slices are no accident. Their dataset waits as a whole, and beyond the second limit the step fails.
    static final int MOST_OF_A_DATASET = 20;
    private static final int MOST_OF_A_FACTORY = 200;

    /** With the time of each one's next try. A step's own map is used only on its factory's worker. */
    private final Map<FactoryWorkers.Step, Map<Span, Instant>> aside = new ConcurrentHashMap<>();

    private final Catalog catalog;
    private final SetAside shown;
    private final Duties duties;
    private final Clock clock;

    Splitter(Catalog catalog, SetAside shown, Duties duties, Clock clock) {
        this.catalog = catalog;
        this.shown = shown;
        this.duties = duties;
        this.clock = clock;
    }

    /** The batch is one transaction, on the slices that its selection admits. Throws if no slice is to blame. */
    void run(Duty.Name duty, long factoryId, Consumer<Selection> batch) {
        FactoryWorkers.Step step = new FactoryWorkers.Step(duty, factoryId);
        Attempt attempt = new Attempt(step, aside.getOrDefault(step, new HashMap<>()), batch);
        try {
            attempt.retryThoseDue();
            attempt.runTheRest();
        } finally {
            aside.compute(step, (same, old) -> attempt.bad.isEmpty() ? null : attempt.bad);
            attempt.bad.values().stream()
                    .min(Comparator.naturalOrder())
                    .ifPresent(next -> duties.stepAt(duty, factoryId, next));
        }
    }

    boolean holdsAny() {
        return !aside.isEmpty();
    }

    void forgetAll() {
        aside.clear();
    }

    private final class Attempt {
        final FactoryWorkers.Step step;
        final Map<Span, Instant> bad;
        final Consumer<Selection> batch;

        Attempt(FactoryWorkers.Step step, Map<Span, Instant> bad, Consumer<Selection> batch) {
            this.step = step;
            this.bad = bad;
            this.batch = batch;
        }

        void retryThoseDue() {
            Instant now = clock.instant();
            for (Span slice : List.copyOf(bad.keySet())) {
                if (!bad.getOrDefault(slice, now).isAfter(now)) {
                    bad.put(slice, now.plus(BETWEEN_TRIES));
                    if (failure(selection().narrowedTo(List.of(slice))).isPresent()) {
                        shown.note(step.factoryId(), step.name().name(), slice);
                    } else {
                        shown.forget(step.factoryId(), step.name().name(), slice);
                        bad.remove(slice);
                    }
                }
            }
        }

        void runTheRest() {
            Selection all = selection();
            failure(all).ifPresent(cause -> {
                // What fails without any slice is not the fault of one.
                if (all.admitted().isEmpty()
                        || bad.size() >= MOST_OF_A_FACTORY
                        || failure(all.narrowedTo(List.of())).isPresent()) {
                    throw cause;
                }
                int known = bad.size();
                split(all.admitted());
                if (bad.size() > known) {
                    duties.step(step.name(), step.factoryId());
                } else {
                    duties.stepAt(step.name(), step.factoryId(), clock.instant().plusMillis(100));
                }
            });
        }

        /** Tries each half of slices that have failed together. A single one gets a second try. */
        private void split(List<Span> slices) {
            int half = (slices.size() + 1) / 2;
            for (List<Span> part : List.of(slices.subList(0, half), slices.subList(half, slices.size()))) {
                Set<Long> excluded = datasetsAside();
                List<Span> rest = part.stream()
                        .filter(slice -> !excluded.contains(slice.datasetId()))
                        .toList();
                if (!rest.isEmpty() && bad.size() < MOST_OF_A_FACTORY) {
                    failure(selection().narrowedTo(rest)).ifPresent(cause -> {
                        if (slices.size() == 1) {
                            setAside(rest.get(0), cause);
                        } else {
                            split(rest);
                        }
                    });
                }
            }
        }

        private void setAside(Span slice, RuntimeException cause) {
            log.error(
                    "The {} job keeps failing on the slice {} of the dataset with the id {}, which is set aside",
                    step.name(),
                    slice.windowStart(),
                    slice.datasetId(),
                    cause);
            bad.put(slice, clock.instant().plus(BETWEEN_TRIES));
            shown.note(step.factoryId(), step.name().name(), slice);
        }

        /** Throws if the database as a whole is to blame. */
        private Optional<RuntimeException> failure(Selection selection) {
            try {
                batch.accept(selection);
                return Optional.empty();
            } catch (RuntimeException e) {
                DatabaseFault fault = DatabaseFault.of(e).orElse(null);
                if (fault == DatabaseFault.READ_ONLY || fault == DatabaseFault.DISK_FULL) {
                    throw e;
                }
                // A batch that outlasts the transaction's time-out loses its connection, just as in an outage.
                catalog.read(step.factoryId());
                return Optional.of(e);
            }
        }

        private Selection selection() {
            return Selection.allBut(bad.keySet(), datasetsAside());
        }

        private Set<Long> datasetsAside() {
            return bad.keySet().stream().collect(groupingBy(Span::datasetId, counting())).entrySet().stream()
                    .filter(dataset -> dataset.getValue() >= MOST_OF_A_DATASET)
                    .map(Map.Entry::getKey)
                    .collect(toSet());
        }
    }
}
