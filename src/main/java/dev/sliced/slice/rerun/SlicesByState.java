package dev.sliced.slice.rerun;

import dev.sliced.database.Sql;
import dev.sliced.slice.Span;
import dev.sliced.slice.State;
import dev.sliced.text.Words;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.springframework.stereotype.Component;

/** Finds the slices in given states, merged into as few ranges as possible. */
@Component
final class SlicesByState {
    // %s is a fixed condition that lets the planner pick a partial index.
    private static final String MATCHING = """
            SELECT r.dataset_id, lower(part) AS window_start, upper(part) AS window_end
            FROM jsonb_to_recordset(:rows::jsonb) AS r(dataset_id bigint, window_start timestamptz, window_end timestamptz)
            CROSS JOIN LATERAL unnest((
                SELECT range_agg(slice_range(s.window_start, s.window_end)) FROM slice s
                WHERE s.dataset_id = r.dataset_id AND s.window_start >= r.window_start AND s.window_start < r.window_end
                  AND s.state = ANY (:states::text[]) AND %s)) part""";

    private final Sql sql;

    SlicesByState(Sql sql) {
        this.sql = sql;
    }

    List<Span> inStates(List<Span> ranges, Set<State> states) {
        return matching(ranges, states, states.contains(State.READY) ? "true" : "s.state <> 'Ready'");
    }

    List<Span> stale(List<Span> ranges, Set<State> states) {
        return matching(ranges, states, "s.stale AND s.state = 'Ready'");
    }

    List<Span> running(List<Span> ranges) {
        return matching(ranges, EnumSet.of(State.IN_PROGRESS), "s.state = 'InProgress'");
    }

    /** The slices that are Skipped only because an input was. */
    List<Span> skippedForAnInput(List<Span> ranges) {
        return matching(ranges, EnumSet.of(State.SKIPPED), "s.state = 'Skipped' AND s.substate = 'InputSkipped'");
    }

    /** The slices that have run or are running, whatever the outcome. */
    List<Span> started(List<Span> ranges) {
        return matching(
                ranges, EnumSet.complementOf(EnumSet.of(State.SKIPPED)), "(s.state <> 'Waiting' OR s.gate = 'Check')");
    }

    private List<Span> matching(List<Span> ranges, Set<State> states, String condition) {
        return sql.listFor(
                Span.class,
                MATCHING.formatted(condition),
                ranges,
                "states",
                states.stream().map(Words::of).toList());
    }
}
