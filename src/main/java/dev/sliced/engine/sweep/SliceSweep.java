package dev.sliced.engine.sweep;

import static java.util.Comparator.comparing;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.partitioningBy;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.database.Sql;
import dev.sliced.slice.FollowUps;
import dev.sliced.slice.Gate;
import dev.sliced.slice.Move;
import dev.sliced.slice.QueuedWindows;
import dev.sliced.slice.Slice;
import dev.sliced.slice.SliceCoverage;
import dev.sliced.slice.Span;
import dev.sliced.slice.State;
import dev.sliced.slice.Substate;
import dev.sliced.slice.dependency.Dependencies;
import dev.sliced.slice.dependency.Parking;
import dev.sliced.slice.run.RunEndings;
import dev.sliced.slice.run.RunRow;
import dev.sliced.slice.run.Runs;
import dev.sliced.slice.transition.SliceMover;
import dev.sliced.window.Window;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.stereotype.Component;

/** The part of the {@link Sweep} that finds unfinished slices which wait for something that will never happen. */
@Component
final class SliceSweep {
    private static final int SLICES_AT_ONCE = 2000;

    private static final String WAITING = """
            SELECT s.*, s.gate = 'Input' AND first_unready(s.awaited_dataset_id, s.awaited_at) = s.awaited_at AS awaited_is_missing,
                   s.gate = 'Input' AND coalesce(
                       (SELECT state IN ('Failed', 'Skipped') FROM slices_at(s.awaited_dataset_id, slice_range(s.awaited_at, s.awaited_at))
                        LIMIT 1), false) AS awaited_is_lost
            FROM jsonb_to_recordset(:rows::jsonb) AS r(dataset_id bigint, window_start timestamptz)
            CROSS JOIN LATERAL (
                SELECT * FROM slice WHERE dataset_id = r.dataset_id AND state = 'Waiting' AND window_start >= r.window_start
                ORDER BY window_start LIMIT :limit) s
            LIMIT :limit""";

    private static final String WITHOUT_A_LIVE_RUN = """
            SELECT s.* FROM jsonb_to_recordset(:rows::jsonb) AS r(dataset_id bigint)
            CROSS JOIN LATERAL (SELECT * FROM slice WHERE dataset_id = r.dataset_id AND state = 'InProgress' OFFSET 0) s
            WHERE s.gate IS DISTINCT FROM 'Check' AND (SELECT ended_at IS NULL FROM run WHERE id = s.run_id) IS NOT TRUE
            LIMIT :limit""";

    private record Waiting(Slice slice, boolean awaitedIsMissing, boolean awaitedIsLost) {}

    private final Sql sql;
    private final Parking parking;
    private final QueuedWindows queuedWindows;
    private final SliceCoverage coverage;
    private final SliceMover mover;
    private final Runs runs;
    private final RunEndings endings;
    private final ApplicationEventPublisher events;
    private final Clock clock;

    SliceSweep(
            Sql sql,
            Parking parking,
            QueuedWindows queuedWindows,
            SliceCoverage coverage,
            SliceMover mover,
            Runs runs,
            RunEndings endings,
            ApplicationEventPublisher events,
            Clock clock) {
        this.clock = clock;
        this.sql = sql;
        this.parking = parking;
        this.queuedWindows = queuedWindows;
        this.coverage = coverage;
        this.mover = mover;
        this.runs = runs;
        this.endings = endings;
        this.events = events;
    }

    /** Heals a bounded number of slices. Returns the last slice that it read, if there may be more. */
    Optional<Span> heal(Factory factory, List<Span> ranges) {
        endSlicesWithoutRun(factory, ranges);
        List<Waiting> waiting = sql.listFor(Waiting.class, WAITING, ranges, "limit", SLICES_AT_ONCE);
        Map<Boolean, List<Waiting>> byProducer = waiting.stream()
                .filter(row -> row.slice().gate() != Gate.CHECK
                        && (row.slice().gate() != Gate.USER
                                || producer(factory, row.slice()).isPresent()))
                .collect(partitioningBy(row -> producer(factory, row.slice()).isPresent()));
        List<Waiting> produced = byProducer.getOrDefault(true, List.of());
        List<Span> orphans = byProducer.getOrDefault(false, List.of()).stream()
                .map(row -> row.slice().span())
                .toList();
        mover.drop(orphans);
        SlicesHealed.publish(events, factory, SlicesHealed.Cause.ORPHANED, orphans.size());

        List<Span> missedWakeUps = Stream.of(
                        parkedOnWrongInput(factory, produced),
                        parkedTooLong(factory, produced),
                        // Only an external slice may wait for a user, and these slices have a producer.
                        produced.stream()
                                .map(Waiting::slice)
                                .filter(slice -> slice.gate() == Gate.USER)
                                .map(Slice::span))
                .flatMap(spans -> spans)
                .toList();
        parking.queue(factory, missedWakeUps);
        SlicesHealed.publish(events, factory, SlicesHealed.Cause.MISSED_WAKE_UP, missedWakeUps.size());
        return waiting.size() < SLICES_AT_ONCE
                ? Optional.empty()
                : Optional.of(waiting.get(SLICES_AT_ONCE - 1).slice().span());
    }

    /**
     * The slices that are parked on an input which will never wake them. The awaited instant is Ready already, is
     * optional and lost, is no longer needed, or is external and has no row to be checked.
     */
    private Stream<Span> parkedOnWrongInput(Factory factory, List<Waiting> waiting) {
        List<Span> wrong = new ArrayList<>();
        Map<Span, Span> onExternal = new LinkedHashMap<>();
        for (Waiting row : waiting) {
            Slice slice = row.slice();
            if (slice.gate() == Gate.INPUT) {
                awaitedNeed(factory, slice)
                        .filter(need -> row.awaitedIsMissing() && !(need.isOptional() && row.awaitedIsLost()))
                        .ifPresentOrElse(
                                need -> {
                                    if (need.feed().dataset().definition().external()) {
                                        onExternal.put(slice.span(), need.span());
                                    }
                                },
                                () -> wrong.add(slice.span()));
            }
        }
        Set<Span> unchecked = Set.copyOf(coverage.withoutRows(Set.copyOf(onExternal.values())));
        return Stream.concat(
                wrong.stream(),
                onExternal.keySet().stream().filter(slice -> unchecked.contains(onExternal.get(slice))));
    }

    /** The awaited instant, if the slice still needs it. */
    private static Optional<Dependencies.Need> awaitedNeed(Factory factory, Slice slice) {
        Instant awaited = slice.awaitedAt();
        return awaited == null
                ? Optional.empty()
                : Dependencies.validNeeds(
                                factory,
                                producer(factory, slice).orElseThrow(),
                                slice.span().window())
                        .stream()
                        .filter(need -> Objects.equals(need.feed().dataset().id(), slice.awaitedDatasetId())
                                && need.range().holds(awaited))
                        .min(comparing(Dependencies.Need::isOptional))
                        .map(need -> new Dependencies.Need(need.feed(), Window.at(awaited)));
    }

    /**
     * The slices that are parked until after their due time, although no output of their window has a retry pause that
     * long.
     */
    private Stream<Span> parkedTooLong(Factory factory, List<Waiting> waiting) {
        List<Slice> late = waiting.stream()
                .map(Waiting::slice)
                .filter(slice -> slice.gate() == Gate.TIME
                        && slice.isParked()
                        && requireNonNull(slice.wakeAt())
                                .isAfter(producer(factory, slice)
                                        .orElseThrow()
                                        .due(slice.span().window())))
                .filter(slice -> requireNonNull(slice.wakeAt()).isAfter(clock.instant()))
                .toList();
        Map<Span, QueuedWindows.HoldUp> holdUps =
                queuedWindows.holdUps(factory, late.stream().map(Slice::span).toList());
        return late.stream()
                .filter(slice -> requireNonNull(slice.wakeAt())
                        .isAfter(requireNonNullElse(
                                requireNonNull(holdUps.get(slice.span())).pausedUntil(), Instant.MIN)))
                .map(Slice::span);
    }

    private void endSlicesWithoutRun(Factory factory, List<Span> ranges) {
        List<Slice> stuck = sql.listFor(Slice.class, WITHOUT_A_LIVE_RUN, ranges, "limit", SLICES_AT_ONCE);
        List<RunRow> ended = new ArrayList<>();
        List<Move> unknown = new ArrayList<>();
        for (Slice slice : stuck) {
            Optional.ofNullable(slice.runId())
                    .flatMap(id -> runs.find(factory.id(), id))
                    .ifPresentOrElse(
                            ended::add,
                            () -> unknown.add(
                                    Move.to(slice.span(), State.FAILED)
                                            .withSubstate(Substate.OUTCOME_UNKNOWN)
                                            .withAttempt(slice.attempt())
                                            .withReason(
                                                    "Its run is not on record. Check the window's output. Then set the slice to Ready, or rerun it.")));
        }
        endings.moveSlices(factory, ended, FollowUps.When.AT_ONCE);
        mover.move(factory, unknown);
        SlicesHealed.publish(events, factory, SlicesHealed.Cause.ORPHANED, stuck.size());
    }

    private static Optional<Task> producer(Factory factory, Slice slice) {
        return factory.producer(slice.span().datasetId(), slice.span().windowStart());
    }
}
