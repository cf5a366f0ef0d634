package dev.sliced.slice.dependency;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.database.Sql;
import dev.sliced.slice.FollowUp;
import dev.sliced.slice.FollowUps;
import dev.sliced.slice.SliceCoverage;
import dev.sliced.slice.Span;
import dev.sliced.slice.Spans;
import dev.sliced.text.Plain;
import dev.sliced.window.Ranges;
import dev.sliced.window.Window;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/** Marks slices as stale when an input that they were made from has new data. */
@Component
public final class Staleness {
    private static final String SOME_INPUT = "an input has new data";
    private static final int SEARCH_STEPS_PER_ROW = 5;

    // Enough to bisect any range down to its first window, so that every search makes progress.
    private static final int LEAST_SEARCH_STEPS = 100;

    // Finds Ready slices through slice_stretch, so that slices which are stale already are not read. A running slice is
    // marked too, since it has read the old data. Its mark shows once it is Ready.
    private static final String MARK = """
            WITH found AS (
                SELECT s.ctid AS place, r.stale_cause
                FROM jsonb_to_recordset(:rows::jsonb)
                     AS r(dataset_id bigint, window_start timestamptz, window_end timestamptz, stale_cause text)
                CROSS JOIN LATERAL tstzrange(r.window_start, r.window_end) asked
                CROSS JOIN LATERAL (
                    SELECT ctid, stale, follow_up_seen FROM slice
                    WHERE dataset_id = r.dataset_id AND state = 'InProgress'
                      AND window_start >= r.window_start AND window_start < r.window_end
                    UNION ALL
                    SELECT ctid, stale, follow_up_seen FROM slice
                    WHERE dataset_id = r.dataset_id AND gate = 'Check' AND slice_range(window_start, window_end) && asked
                      AND substate <> 'Validating'
                    UNION ALL
                    SELECT fresh.*
                    FROM unnest(stretches(r.dataset_id, 'Ready', asked) - stretches(r.dataset_id, 'Stale', asked)) part
                    CROSS JOIN LATERAL (
                        SELECT ctid, stale, follow_up_seen FROM slice
                        WHERE dataset_id = r.dataset_id AND window_start >= lower(part) AND window_start < upper(part)
                          AND state = 'Ready' OFFSET 0) fresh) s
                WHERE NOT s.stale AND coalesce(s.follow_up_seen, 0) < :origin
                LIMIT :limit),
            causes AS (SELECT jsonb_object_agg(place::text, stale_cause) AS by_place FROM found)
            UPDATE slice SET stale = true, stale_cause = (SELECT by_place FROM causes) ->> ctid::text
            WHERE ctid = ANY (ARRAY(SELECT place FROM found))""";

    private record Mark(@JsonUnwrapped Span span, String staleCause) {}

    private final Sql sql;
    private final SliceCoverage coverage;
    private final FollowUps followUps;

    Staleness(Sql sql, SliceCoverage coverage, FollowUps followUps) {
        this.sql = sql;
        this.coverage = coverage;
        this.followUps = followUps;
    }

    public void producedAgain(Factory factory, List<Span> slices, int most) {
        Spans inputs = Spans.of(slices);
        List<Task> readers = Dependencies.consumers(factory, inputs.datasetIds());
        if (readers.isEmpty()) {
            return;
        }
        Spans stored = storedOutputs(readers);
        List<Mark> marks = new ArrayList<>();
        List<FollowUp.Unsaved> later = new ArrayList<>();
        long steps = (long) SEARCH_STEPS_PER_ROW * most;
        for (Task task : readers) {
            Ranges found = new Ranges();
            ReaderSearch search = new ReaderSearch(factory, task, inputs, steps, found::add);
            storedWindows(task, stored)
                    .flatMap(search::search)
                    .ifPresent(rest -> later.addAll(findLater(task, rest, inputs)));
            steps = search.stepsLeft();
            marks.addAll(marks(factory, task, found, inputs));
        }
        followUps.add(factory, later);
        mark(factory, marks, /* origin= */ null, most);
        askForReruns(factory, marks.stream().map(Mark::span).toList());
    }

    /**
     * These slices are about to be produced again. Their readers with {@code rerunWhenStale} are marked now, so that
     * the whole chain waits before any of it starts. Otherwise a window that reads both ends of a chain would run
     * twice.
     */
    public void aboutToBeProducedAgain(Factory factory, List<Span> slices, int most) {
        Spans inputs = Spans.of(slices);
        List<Task> readers = Dependencies.consumers(factory, inputs.datasetIds()).stream()
                .filter(task -> task.policy().rerunWhenStale())
                .toList();
        // This runs in a follow-up, on a limited number of slices, so the search is not limited again.
        List<Mark> marks = new ArrayList<>();
        Spans stored = storedOutputs(readers);
        for (Task task : readers) {
            Ranges found = new Ranges();
            storedWindows(task, stored)
                    .ifPresent(new ReaderSearch(factory, task, inputs, Long.MAX_VALUE, found::add)::search);
            marks.addAll(marks(factory, task, found, inputs));
        }
        mark(factory, marks, /* origin= */ null, most);
        askForReruns(factory, marks.stream().map(Mark::span).toList());
    }

    /** Has a follow-up queue the stale slices in these spans, where their activity has {@code rerunWhenStale}. */
    public void askForReruns(Factory factory, List<Span> spans) {
        Spans withThePolicy = Spans.of(spans.stream()
                .filter(span -> factory.producers(span.datasetId()).stream()
                        .anyMatch(task -> task.policy().rerunWhenStale()))
                .toList());
        followUps.add(
                factory,
                withThePolicy.list().stream()
                        .map(span -> FollowUp.of(FollowUp.Kind.RERUN_STALE, span))
                        .toList());
    }

    /**
     * For a change by a user, which may have removed what kept a stale slice, however far downstream, from running
     * again.
     */
    public void askForAllReruns(Factory factory) {
        askForReruns(
                factory,
                factory.rerunningWhenStale().stream()
                        .flatMap(task -> Dependencies.withSiblings(task, task.period()))
                        .toList());
    }

    private Spans storedOutputs(List<Task> tasks) {
        return coverage.extents(
                tasks.stream().flatMap(task -> task.outputIds().stream()).toList());
    }

    private static Optional<Window> storedWindows(Task task, Spans stored) {
        return task.outputIds().stream()
                .flatMap(id -> stored.in(id).windows().stream())
                .reduce(Window::spanning)
                .flatMap(task::windowsIn);
    }

    /** Continues the search of a {@code FIND_STALE} follow-up. Returns the range that is left to search. */
    public Optional<Window> findMore(Factory factory, FollowUp work, int most) {
        long datasetId = work.span().datasetId();
        Spans inputs = Spans.of(followUps.inputs(work));
        List<Mark> marks = new ArrayList<>();
        Optional<Window> rest = Optional.empty();
        for (Task task : factory.producers(datasetId)) {
            if (rest.isEmpty()) {
                Ranges found = new Ranges();
                rest = task.windowsIn(work.span().window())
                        .flatMap(new ReaderSearch(
                                factory,
                                task,
                                inputs,
                                LEAST_SEARCH_STEPS + (long) SEARCH_STEPS_PER_ROW * most,
                                found::add)::search);
                marks(factory, task, found, inputs).stream()
                        .filter(mark -> mark.span().datasetId() == datasetId)
                        .forEach(marks::add);
            }
        }
        mark(factory, marks, work.origin(), most);
        return rest;
    }

    /** Continues a {@code MARK_STALE} follow-up. Returns the range that is left to mark. */
    public Optional<Window> markMore(FollowUp work, int most) {
        return Optional.of(work.span().window())
                .filter(rest -> markUpToLimit(
                        List.of(new Mark(work.span(), requireNonNullElse(work.staleCause(), SOME_INPUT))),
                        work.origin(),
                        most));
    }

    private static List<Mark> marks(Factory factory, Task task, Ranges readers, Spans inputs) {
        return readers.windows().stream()
                .flatMap(windows -> {
                    String cause = cause(factory, task, windows, inputs);
                    return Dependencies.withSiblings(task, windows).map(span -> new Mark(span, cause));
                })
                .toList();
    }

    /** Names one of the changed inputs of these adjoining windows, and the range in which they read its changes. */
    private static String cause(Factory factory, Task task, Window windows, Spans inputs) {
        Map<Task.Feed, Window> read = new LinkedHashMap<>();
        Stream.of(windows.start(), windows.end().minusNanos(1))
                .flatMap(instant ->
                        Dependencies.validNeeds(factory, task, task.grid().windowAt(instant)).stream())
                .forEach(need -> read.merge(need.feed(), need.range(), Window::spanning));
        return read.entrySet().stream()
                .flatMap(input -> inputs.in(input.getKey().dataset().id()).within(input.getValue()).stream()
                        .reduce(Window::spanning)
                        .map(changed -> input.getKey().dataset().name() + " has new data between "
                                + Plain.of(changed.start()) + " and " + Plain.of(changed.end()))
                        .stream())
                .findFirst()
                .orElse(SOME_INPUT);
    }

    private void mark(Factory factory, List<Mark> marks, @Nullable Long origin, int most) {
        if (markUpToLimit(marks, requireNonNullElse(origin, Long.MAX_VALUE), most)) {
            followUps.add(
                    factory,
                    marks.stream()
                            .map(mark -> FollowUp.markStale(mark.span(), origin, mark.staleCause()))
                            .toList());
        }
    }

    /** Returns whether it reached the limit. */
    private boolean markUpToLimit(List<Mark> marks, long origin, int most) {
        return sql.updateRows(MARK, marks, "origin", origin, "limit", most) == most;
    }

    private static List<FollowUp.Unsaved> findLater(Task task, Window windows, Spans inputs) {
        List<Span> read = inputs.list().stream()
                .filter(input ->
                        task.feeds().stream().anyMatch(feed -> feed.dataset().id() == input.datasetId()))
                .toList();
        return Dependencies.withSiblings(task, windows)
                .map(readers -> FollowUp.findStale(readers, read))
                .toList();
    }
}
