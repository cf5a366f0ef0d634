package dev.sliced.slice.dependency;

import static java.util.Objects.requireNonNullElse;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.database.Sql;
import dev.sliced.slice.FollowUp;
import dev.sliced.slice.FollowUps;
import dev.sliced.slice.SliceCoverage;
import dev.sliced.slice.Span;
import dev.sliced.slice.Spans;
import dev.sliced.window.Window;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/** Marks slices as stale when an input that they were made from is produced again. */
@Component
public final class Staleness {
    private static final int SEARCH_STEPS_PER_ROW = 5;

    // Enough to bisect any range down to its first window, so that every search makes progress.
    private static final int LEAST_SEARCH_STEPS = 100;

    // Finds Ready slices through slice_stretch, so that slices which are stale already are not read. A running slice is
    // marked too, since it has read the old data. Its mark shows once it is Ready.
    private static final String MARK = """
            UPDATE slice SET stale = true WHERE ctid = ANY (ARRAY(
                SELECT s.ctid
                FROM jsonb_to_recordset(:rows::jsonb) AS r(dataset_id bigint, window_start timestamptz, window_end timestamptz)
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
                LIMIT :limit))""";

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
        Spans stored = coverage.extents(
                readers.stream().flatMap(task -> task.outputIds().stream()).toList());
        Spans stale = new Spans();
        List<FollowUp.Unsaved> later = new ArrayList<>();
        long steps = (long) SEARCH_STEPS_PER_ROW * most;
        for (Task task : readers) {
            ReaderSearch search = new ReaderSearch(
                    factory,
                    task,
                    inputs,
                    steps,
                    windows -> Dependencies.withSiblings(task, windows).forEach(stale::add));
            task.outputIds().stream()
                    .flatMap(id -> stored.in(id).windows().stream())
                    .reduce(Window::spanning)
                    .flatMap(task::windowsIn)
                    .flatMap(search::search)
                    .ifPresent(rest -> later.addAll(findLater(task, rest, inputs)));
            steps = search.stepsLeft();
        }
        followUps.add(factory, later);
        mark(factory, stale, /* origin= */ null, most);
    }

    /** Continues the search of a {@code FIND_STALE} follow-up. Returns the range that is left to search. */
    public Optional<Window> findMore(Factory factory, FollowUp work, int most) {
        long datasetId = work.span().datasetId();
        Spans inputs = Spans.of(followUps.inputs(work));
        Spans stale = new Spans();
        Optional<Window> rest = Optional.empty();
        for (Task task : factory.producers(datasetId)) {
            if (rest.isEmpty()) {
                rest = task.windowsIn(work.span().window())
                        .flatMap(new ReaderSearch(
                                factory,
                                task,
                                inputs,
                                LEAST_SEARCH_STEPS + (long) SEARCH_STEPS_PER_ROW * most,
                                windows -> stale.add(new Span(datasetId, windows)))::search);
            }
        }
        mark(factory, stale, work.origin(), most);
        return rest;
    }

    /** Continues a {@code MARK_STALE} follow-up. Returns the range that is left to mark. */
    public Optional<Window> markMore(FollowUp work, int most) {
        return Optional.of(work.span().window())
                .filter(rest -> markUpToLimit(List.of(work.span()), work.origin(), most));
    }

    private void mark(Factory factory, Spans stale, @Nullable Long origin, int most) {
        if (markUpToLimit(stale.list(), requireNonNullElse(origin, Long.MAX_VALUE), most)) {
            followUps.add(
                    factory,
                    stale.list().stream()
                            .map(span -> FollowUp.markStale(span, origin))
                            .toList());
        }
    }

    /** Returns whether it reached the limit. */
    private boolean markUpToLimit(List<Span> spans, long origin, int most) {
        return sql.updateRows(MARK, spans, "origin", origin, "limit", most) == most;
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
