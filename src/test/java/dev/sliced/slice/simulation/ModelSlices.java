package dev.sliced.slice.simulation;

import static java.util.Comparator.comparing;

import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;

/** The model's slices, which never overlap. Every window of every activity has one, due or not. */
final class ModelSlices {
    static final class Slice {
        final int dataset;
        final MinuteRange window;
        String state = "Waiting";
        boolean stale;
        int failures;
        Instant pausedUntil = Instant.MIN;
        /** Skipped only because it joined its activity after the window had started. */
        boolean addedLate;
        /** Set while the slice is in progress: its job, and the state that a user wants once the job has stopped. */
        Model.Job job;

        String requestedState;
        /**
         * When a job began to rewrite this Ready slice. A job that reads the slice may still start at that same
         * instant.
         */
        Instant wasReadyAt = Instant.MIN;

        /** Like {@link #wasReadyAt}, for a slice that was Failed or Skipped. */
        Instant wasLostAt = Instant.MIN;

        /** Whether the service must have stored it. Only then can a rerun leave a mark on it. */
        boolean isStored;

        /** The substate, if a policy skipped it. */
        String skippedAs;

        /** Who asked for it to run again, and the number that the rerun's override gives the job. */
        String triggeredBy;

        int override;

        Instant watchedUntil = Instant.MIN;

        Slice(int dataset, MinuteRange window) {
            this.dataset = dataset;
            this.window = window;
        }

        boolean is(String... states) {
            return List.of(states).contains(state);
        }

        boolean isSkippedForAnInput() {
            return "InputSkipped".equals(skippedAs);
        }

        void reset(String next) {
            state = next;
            isStored = true;
            skippedAs = null;
            if (!is("Waiting", "InProgress")) {
                askToRun(/* trigger= */ null);
            }
            failures = 0;
            pausedUntil = Instant.MIN;
            addedLate = false;
            job = null;
            requestedState = null;
        }

        void askToRun(String trigger) {
            triggeredBy = trigger;
            override = 0;
        }
    }

    private final List<Slice> all = new ArrayList<>();
    private final Set<List<Integer>> halfHoursOnceReady = new HashSet<>();

    /** Sorted by dataset, and then by time. */
    List<Slice> all() {
        return all.stream()
                .sorted(comparing((Slice slice) -> slice.dataset).thenComparing(slice -> slice.window.start()))
                .toList();
    }

    List<Slice> in(int dataset, MinuteRange range) {
        return all.stream()
                .filter(slice -> slice.dataset == dataset && slice.window.overlaps(range))
                .toList();
    }

    boolean isReady(int dataset, MinuteRange range) {
        return range.halfHours()
                .allMatch(minute ->
                        at(dataset, minute).filter(slice -> slice.is("Ready")).isPresent());
    }

    Optional<Slice> at(int dataset, int minute) {
        return in(dataset, new MinuteRange(minute, minute + 1)).stream().findAny();
    }

    Slice obtain(int dataset, MinuteRange window) {
        return at(dataset, window.start()).orElseGet(() -> {
            Slice slice = new Slice(dataset, window);
            all.add(slice);
            return slice;
        });
    }

    void dropIf(Predicate<Slice> unwanted) {
        all.removeIf(unwanted);
    }

    void forget(int dataset) {
        dropIf(slice -> slice.dataset == dataset);
        halfHoursOnceReady.removeIf(key -> key.get(0) == dataset);
    }

    /** Records that the slice is Ready. Returns whether any part of its window had been Ready before. */
    boolean noteReady(Slice slice) {
        return slice.window
                        .halfHours()
                        .filter(minute -> !halfHoursOnceReady.add(List.of(slice.dataset, minute)))
                        .sum()
                > 0;
    }

    /**
     * Removes the slices that overlap these consecutive windows without matching one. A finished slice keeps its parts
     * outside the windows.
     */
    void makeRoom(int dataset, List<MinuteRange> windows) {
        MinuteRange range = new MinuteRange(
                windows.get(0).start(), windows.get(windows.size() - 1).end());
        for (Slice other : in(dataset, range)) {
            if (windows.contains(other.window)) {
                continue;
            }
            all.remove(other);
            for (MinuteRange rest : List.of(
                    new MinuteRange(other.window.start(), range.start()),
                    new MinuteRange(range.end(), other.window.end()))) {
                if (rest.start() < rest.end() && other.is("Ready", "Failed", "Skipped")) {
                    Slice part = obtain(dataset, rest);
                    part.state = other.state;
                    part.stale = other.stale;
                    part.skippedAs = other.skippedAs;
                }
            }
        }
    }
}
