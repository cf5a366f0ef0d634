package dev.sliced.slice.rerun;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.catalog.Task;
import dev.sliced.definition.Dataset;
import dev.sliced.slice.SliceCoverage;
import dev.sliced.slice.Span;
import dev.sliced.slice.Spans;
import dev.sliced.slice.dependency.Dependencies;
import dev.sliced.slice.dependency.ReaderSearch;
import dev.sliced.window.Ranges;
import dev.sliced.window.Window;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/**
 * Finds the slices downstream of a rerun, in any pipeline. The search stops at a Skipped window, unless that skip was
 * passed on from an input. It also stops at a window that could not run again because an input, however far upstream,
 * is Skipped or will never be produced.
 */
@Component
public final class DownstreamSearch {
    /**
     * {@code windows} will be produced again. {@code blocked} are downstream too, but would wait for ever if they were
     * rerun.
     */
    record Reached(List<Span> windows, List<Span> blocked) {}

    private final SlicesByState slicesByState;
    private final SliceCoverage coverage;
    private final Clock clock;

    DownstreamSearch(SlicesByState slicesByState, SliceCoverage coverage, Clock clock) {
        this.slicesByState = slicesByState;
        this.coverage = coverage;
        this.clock = clock;
    }

    Reached of(Factory factory, List<Span> chosen) {
        // A passed-on skip that the rerun does not reach stays, and is a dead end. Which those are shows only after a
        // walk.
        Spans staying = new Spans();
        Walk walk;
        do {
            walk = new Walk(factory, Spans.of(chosen), staying);
            for (Spans frontier = Spans.of(chosen); !frontier.datasetIds().isEmpty(); ) {
                frontier = walk.readersOf(frontier);
            }
        } while (walk.unreachedSkips().stream().filter(staying::add).count() > 0);
        return new Reached(
                walk.reached.list(),
                walk.blocked.list().stream().flatMap(walk.chosen::gapsIn).toList());
    }

    /** The parts of these produced slices that would wait for ever if they were rerun. */
    public List<Span> blockedAmong(Factory factory, List<Span> slices) {
        Walk walk = new Walk(factory, new Spans(), /* staying= */ null);
        return slices.stream()
                .flatMap(span -> factory.producers(span.datasetId()).stream()
                        .flatMap(task ->
                                walk.cannotRun(task).within(span.window().orInstant()).stream())
                        .map(part -> new Span(span.datasetId(), part)))
                .toList();
    }

    private final class Walk {
        final Factory factory;
        final Spans chosen;
        final Spans reached = new Spans();
        final Spans blocked = new Spans();
        private final Instant now = clock.instant();
        private final Map<Long, Spans> skipped = new HashMap<>();
        private final Map<Long, List<Span>> deadEnds = new HashMap<>();
        private final Map<Long, Spans> toBeRun = new HashMap<>();
        private final Map<Task.Key, Ranges> cannotRun = new HashMap<>();

        private final @Nullable Spans staying;
        private final List<Span> skipsTakenBack = new ArrayList<>();

        /**
         * The walk assumes that every passed-on skip outside {@code staying} is taken back. If that is null, none is.
         */
        Walk(Factory factory, Spans chosen, @Nullable Spans staying) {
            this.factory = factory;
            this.chosen = chosen;
            this.staying = staying;
        }

        /** The skips that the walk assumed to be taken back, though it neither reached them nor found them blocked. */
        List<Span> unreachedSkips() {
            return skipsTakenBack.stream()
                    .flatMap(reached::gapsIn)
                    .flatMap(blocked::gapsIn)
                    .flatMap(chosen::gapsIn)
                    .toList();
        }

        /** Finds the slices that read these inputs, and returns those that were not reached before. */
        Spans readersOf(Spans inputs) {
            Spans next = new Spans();
            for (Task task : Dependencies.consumers(factory, inputs.datasetIds())) {
                // Each reader becomes an input too, so that one search follows an activity that reads its own output.
                search(
                        task,
                        inputs,
                        windows -> rerunnable(task, windows)
                                .filter(reached::add)
                                .forEach(span -> {
                                    next.add(span);
                                    inputs.add(span);
                                }));
            }
            return next;
        }

        private Stream<Span> rerunnable(Task task, Window windows) {
            Ranges stuck = cannotRun(task);
            stuck.within(windows)
                    .forEach(part -> Dependencies.withSiblings(task, part).forEach(blocked::add));
            return stuck.gapsIn(windows).stream()
                    .flatMap(part ->
                            task.outputIds().stream().flatMap(id -> skipped(id).gapsIn(new Span(id, part))))
                    .flatMap(unskipped -> Dependencies.withSiblings(task, unskipped.window()));
        }

        Ranges cannotRun(Task task) {
            Ranges windows = cannotRun.get(task.key());
            if (windows == null) {
                windows = new Ranges();
                // Cached before it is filled, which ends the recursion if the activity produces one of its own inputs.
                cannotRun.put(task.key(), windows);
                findReadersOfDeadEnds(task, windows);
            }
            return windows;
        }

        private void findReadersOfDeadEnds(Task task, Ranges found) {
            Spans neverReady = new Spans();
            for (Task.Feed feed : task.feeds()) {
                long id = feed.dataset().id();
                deadEnds.computeIfAbsent(id, same -> deadEnds(feed.dataset())).forEach(neverReady::add);
                for (Task producer : factory.producers(id)) {
                    cannotRun(producer).windows().stream()
                            .flatMap(windows -> stuckOutputs(producer, windows))
                            .forEach(neverReady::add);
                }
            }
            Task optional = task.withOptionalInputs();
            boolean readsItself = task.feeds().stream()
                    .anyMatch(feed -> task.outputIds().contains(feed.dataset().id()));
            Consumer<Window> stuck = windows -> {
                found.add(windows);
                stuckOutputs(task, windows).forEach(neverReady::add);
            };
            List<Window> before;
            do {
                before = found.windows();
                // Stuck outputs are added during the search. It goes oldest first, so a later window that reads them
                // still sees them.
                search(task.withRequiredInputs(), neverReady, stuck);
                if (!optional.feeds().isEmpty()) {
                    search(optional, neverFinal(optional, neverReady), stuck);
                }
            } while (readsItself && !optional.feeds().isEmpty() && !before.equals(found.windows()));
        }

        /** An optional input holds a window only where it will reach no final state at all. */
        private Spans neverFinal(Task task, Spans neverReady) {
            List<Span> inputs = task.feeds().stream()
                    .map(feed -> feed.dataset().id())
                    .distinct()
                    .flatMap(id -> neverReady.in(id).windows().stream().map(range -> new Span(id, range)))
                    .toList();
            Spans lost = Spans.of(coverage.failedOrSkipped(inputs).stream()
                    .flatMap(chosen::gapsIn)
                    .toList());
            return Spans.of(inputs.stream().flatMap(lost::gapsIn).toList());
        }

        /** The output slices of these blocked windows that can become Ready only through a new run. */
        private Stream<Span> stuckOutputs(Task task, Window windows) {
            return Dependencies.withSiblings(task, windows)
                    .flatMap(span -> toBeRun
                            .computeIfAbsent(span.datasetId(), this::toBeRun)
                            .in(span.datasetId())
                            .within(span.window().orInstant())
                            .stream()
                            .map(part -> new Span(span.datasetId(), part)));
        }

        private Spans toBeRun(long datasetId) {
            List<Span> whole = List.of(new Span(datasetId, Window.ALL_TIME));
            Spans running = Spans.of(slicesByState.running(whole));
            return Spans.of(Stream.concat(
                            coverage.unready(whole).stream().flatMap(running::gapsIn),
                            chosen.in(datasetId).windows().stream().map(range -> new Span(datasetId, range)))
                    .toList());
        }

        /**
         * The parts of a dataset that will never turn Ready, even if every failure is fixed: Skipped slices outside the
         * rerun, and unready time that no activity produces.
         */
        private List<Span> deadEnds(Stored<Dataset> dataset) {
            List<Span> unproduced = dataset.definition().external()
                    ? List.of()
                    : factory.produced(dataset.id()).gapsIn(Window.ALL_TIME).stream()
                            .map(range -> new Span(dataset.id(), range))
                            .toList();
            return Stream.concat(
                            skipped(dataset.id()).list().stream().flatMap(chosen::gapsIn),
                            coverage.unready(unproduced).stream())
                    .toList();
        }

        /** The Skipped slices that a rerun of their inputs leaves Skipped. */
        private Spans skipped(long datasetId) {
            return skipped.computeIfAbsent(datasetId, id -> {
                List<Span> all = coverage.skipped(List.of(new Span(id, Window.ALL_TIME)));
                Spans takenBack = Spans.of(
                        staying == null
                                ? List.of()
                                : slicesByState.skippedForAnInput(all).stream()
                                        .flatMap(staying::gapsIn)
                                        .toList());
                skipsTakenBack.addAll(takenBack.list());
                return Spans.of(all.stream().flatMap(takenBack::gapsIn).toList());
            });
        }

        private void search(Task task, Spans inputs, Consumer<Window> found) {
            Dependencies.begun(task, now)
                    .ifPresent(new ReaderSearch(factory, task, inputs, Long.MAX_VALUE, found)::search);
        }
    }
}
