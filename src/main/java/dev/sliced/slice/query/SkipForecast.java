package dev.sliced.slice.query;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.database.Sql;
import dev.sliced.slice.SliceCoverage;
import dev.sliced.slice.Span;
import dev.sliced.slice.Spans;
import dev.sliced.slice.dependency.Dependencies;
import dev.sliced.slice.dependency.ReaderSearch;
import dev.sliced.window.Ranges;
import dev.sliced.window.Window;
import java.time.Clock;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.springframework.stereotype.Component;

/** Predicts which due windows {@code LatestOnly} and {@code onSkippedInput} are about to skip, for a dry run. */
@Component
public final class SkipForecast {
    private static final int DEEPEST = 100;

    private static final String WAITING = """
            SELECT r.dataset_id, lower(part) AS window_start, upper(part) AS window_end
            FROM jsonb_to_recordset(:rows::jsonb) AS r(dataset_id bigint, window_start timestamptz, window_end timestamptz)
            CROSS JOIN LATERAL unnest((
                SELECT range_agg(slice_range(s.window_start, s.window_end)) FROM slice s
                WHERE s.dataset_id = r.dataset_id AND s.state = 'Waiting' AND s.gate <> 'Check'
                  AND s.window_start >= r.window_start AND s.window_start < r.window_end
                  AND (:evenIfItMustRun OR (s.attempt = 0 AND s.triggered_by IS DISTINCT FROM 'User')))) part""";

    private final Sql sql;
    private final SliceCoverage coverage;
    private final Clock clock;

    SkipForecast(Sql sql, SliceCoverage coverage, Clock clock) {
        this.sql = sql;
        this.coverage = coverage;
        this.clock = clock;
    }

    /** Returns a function that gives an activity's windows to be skipped, and remembers its answers. */
    public Function<Task, Ranges> in(Factory factory) {
        Map<Task.Key, Ranges> known = new HashMap<>();
        return task -> toSkip(factory, task, known, /* depth= */ 0);
    }

    private Ranges toSkip(Factory factory, Task task, Map<Task.Key, Ranges> known, int depth) {
        Instant now = clock.instant();
        Window due = task.duePart(now);
        if (known.containsKey(task.key()) || !task.policy().skipsWindows() || due.hasNoLength() || depth > DEEPEST) {
            return known.getOrDefault(task.key(), new Ranges());
        }
        Ranges skipped = unstarted(task, task.supersededPart(now), /* evenIfItMustRun= */ false);
        known.put(task.key(), skipped);
        if (task.policy().passesSkipsOn()) {
            Task required = task.withRequiredInputs();
            Spans inputs = new Spans();
            for (Task.Feed feed : required.feeds()) {
                long id = feed.dataset().id();
                coverage.skipped(List.of(new Span(id, Window.ALL_TIME))).forEach(inputs::add);
                factory.producers(id)
                        .forEach(producer -> toSkip(factory, producer, known, depth + 1)
                                .windows()
                                .forEach(range -> inputs.add(new Span(id, range))));
            }
            Ranges waiting = unstarted(task, due, /* evenIfItMustRun= */ true);
            new ReaderSearch(
                            factory,
                            required,
                            inputs,
                            Long.MAX_VALUE,
                            readers -> waiting.within(readers).forEach(range -> {
                                skipped.add(range);
                                Dependencies.withSiblings(task, range).forEach(inputs::add);
                            }))
                    .search(due);
        }
        return skipped;
    }

    private Ranges unstarted(Task task, Window range, boolean evenIfItMustRun) {
        List<Span> spans = Dependencies.withSiblings(task, range).toList();
        return Ranges.of(Stream.concat(
                        coverage.withoutRows(spans).stream(),
                        sql.listFor(Span.class, WAITING, spans, "evenIfItMustRun", evenIfItMustRun).stream())
                .map(Span::window));
    }
}
