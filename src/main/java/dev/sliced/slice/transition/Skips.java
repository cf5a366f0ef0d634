package dev.sliced.slice.transition;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.database.Sql;
import dev.sliced.slice.FollowUps;
import dev.sliced.slice.Move;
import dev.sliced.slice.SliceCoverage;
import dev.sliced.slice.Span;
import dev.sliced.slice.Spans;
import dev.sliced.slice.State;
import dev.sliced.slice.Substate;
import dev.sliced.slice.dependency.Dependencies;
import dev.sliced.text.Plain;
import dev.sliced.window.Window;
import java.time.Clock;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.springframework.stereotype.Component;

/**
 * Skips the waiting windows that a policy gives up: those superseded under LatestOnly, and those with a Skipped input.
 */
@Component
public final class Skips {
    private static final String WAITING = """
            SELECT dataset_id, window_start, window_end FROM slice
            WHERE dataset_id = :dataset AND state = 'Waiting' AND window_start >= :from AND window_start < :until
            ORDER BY window_start LIMIT :limit""";

    private static final String UNSTARTED = """
            SELECT s.dataset_id, s.window_start, s.window_end, every.must_run
            FROM jsonb_to_recordset(:rows::jsonb) AS r(dataset_id bigint, window_start timestamptz, outputs bigint[])
            JOIN slice s USING (dataset_id, window_start)
            CROSS JOIN LATERAL (
                SELECT coalesce(bool_or((state = 'Waiting' AND attempt > 0) OR triggered_by = 'User'), false) AS must_run
                FROM slice WHERE dataset_id = ANY (r.outputs) AND window_start = r.window_start) every
            WHERE s.state = 'Waiting' AND s.gate <> 'Check'""";

    private record QueryInput(@JsonUnwrapped Span span, List<Long> outputs) {}

    /** {@code mustRun} says that the window is between attempts, or that a user asked for it. */
    private record Candidate(Span span, boolean mustRun) {}

    private final Sql sql;
    private final SliceCoverage coverage;
    private final SliceMover mover;
    private final Clock clock;

    Skips(Sql sql, SliceCoverage coverage, SliceMover mover, Clock clock) {
        this.sql = sql;
        this.coverage = coverage;
        this.mover = mover;
        this.clock = clock;
    }

    /** Continues a {@code SKIP} follow-up. Returns the range that is left to do. */
    public Optional<Window> skipMore(Factory factory, Span span, int most, FollowUps.When when) {
        List<Span> waiting = sql.list(
                Span.class,
                WAITING,
                "dataset",
                span.datasetId(),
                "from",
                span.windowStart(),
                "until",
                span.windowEnd(),
                "limit",
                most);
        apply(factory, waiting, when);
        return waiting.size() < most ? Optional.empty() : span.after(waiting.get(most - 1));
    }

    /** Skips those of the slices that are Waiting, and that their activity's policy gives up. */
    public void apply(Factory factory, List<Span> slices, FollowUps.When when) {
        Instant now = clock.instant();
        List<QueryInput> asked = slices.stream()
                .flatMap(slice -> factory
                        .producer(slice.datasetId(), slice.windowStart())
                        .filter(task -> task.policy().skipsWindows()
                                && !task.due(slice.window()).isAfter(now))
                        .map(task -> new QueryInput(slice, task.outputIds()))
                        .stream())
                .toList();
        List<Candidate> candidates = sql.listFor(Candidate.class, UNSTARTED, asked);
        Spans needed = Spans.of(candidates.stream()
                .flatMap(candidate -> needsThatPassSkipsOn(factory, candidate.span()))
                .map(Dependencies.Need::span)
                .toList());
        Spans skipped = Spans.of(coverage.skipped(needed.list()));
        List<Move> moves = candidates.stream()
                .flatMap(candidate -> decide(factory, candidate, skipped, now).stream())
                .toList();
        if (!moves.isEmpty()) {
            mover.move(factory, moves, List.of(), when);
        }
    }

    private static Optional<Move> decide(Factory factory, Candidate candidate, Spans skippedInputs, Instant now) {
        Span slice = candidate.span();
        Move skip = Move.to(slice, State.SKIPPED);
        if (!candidate.mustRun() && producer(factory, slice).isSuperseded(slice.window(), now)) {
            return Optional.of(
                    skip.withSubstate(Substate.SUPERSEDED)
                            .withReason(
                                    "a newer window was due before this one started, and executionPriorityOrder is LatestOnly"));
        }
        return needsThatPassSkipsOn(factory, slice)
                .flatMap(need -> skippedInputs.in(need.feed().dataset().id()).within(need.range()).stream()
                        .limit(1)
                        .map(first -> "its input " + need.feed().dataset().name() + " " + Plain.of(first.start())
                                + " was Skipped, and onSkippedInput is Skip"))
                .findFirst()
                .map(skip.withSubstate(Substate.INPUT_SKIPPED)::withReason);
    }

    private static Stream<Dependencies.Need> needsThatPassSkipsOn(Factory factory, Span slice) {
        Task task = producer(factory, slice);
        return task.policy().passesSkipsOn()
                ? Dependencies.validNeeds(factory, task, slice.window()).stream()
                        .filter(need -> !need.isOptional())
                : Stream.empty();
    }

    private static Task producer(Factory factory, Span slice) {
        return factory.producer(slice.datasetId(), slice.windowStart()).orElseThrow();
    }
}
