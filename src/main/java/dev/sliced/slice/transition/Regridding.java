package dev.sliced.slice.transition;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.sliced.database.Sql;
import dev.sliced.slice.Span;
import dev.sliced.slice.Spans;
import dev.sliced.slice.State;
import dev.sliced.slice.Substate;
import dev.sliced.window.Grid;
import dev.sliced.window.RegularGrid;
import dev.sliced.window.Window;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/**
 * Keeps a dataset's slices from overlapping. A one-time run has one slice for its whole period, whatever the dataset's
 * grid. When a range passes from one grid to another, the slices that do not fit the new grid are deleted. A finished
 * slice keeps its parts outside the range.
 */
@Component
public final class Regridding {
    // If all of the grid's windows have the same length, arithmetic rules out the slices that fit. The caller tests the
    // remaining slices against the grid.
    private static final String CANDIDATES = """
            SELECT r.number, s.dataset_id, s.window_start, s.window_end
            FROM jsonb_to_recordset(:rows::jsonb) AS r(number int, dataset_id bigint, window_start timestamptz, window_end timestamptz,
                boundary timestamptz, seconds bigint)
            CROSS JOIN LATERAL slices_at(r.dataset_id, tstzrange(r.window_start, r.window_end)) s
            WHERE r.seconds IS NULL
               OR extract(epoch FROM s.window_end - s.window_start) <> r.seconds
               OR mod(extract(epoch FROM s.window_start - r.boundary), r.seconds) <> 0""";

    private static final String REPLACE = """
            WITH gone AS (
                DELETE FROM slice s USING jsonb_to_recordset(:rows::jsonb) AS r(dataset_id bigint, window_start timestamptz, rests jsonb)
                WHERE s.dataset_id = r.dataset_id AND s.window_start = r.window_start
                RETURNING s.*, r.rests)
            SELECT g.dataset_id, rest.start AS window_start, rest.end AS window_end, g.updated_at, g.attempt, g.was_ready, g.stale,
                   g.state, g.substate, g.reason
            FROM gone g, jsonb_to_recordset(g.rests) AS rest(start timestamptz, "end" timestamptz)
            WHERE g.state IN ('Ready', 'Failed', 'Skipped')""";

    private static final String KEEP = """
            INSERT INTO slice (dataset_id, window_start, window_end, updated_at, attempt, was_ready, stale, state, substate, reason)
            SELECT dataset_id, window_start, window_end, updated_at, attempt, was_ready, stale, state, substate, reason
            FROM jsonb_populate_recordset(NULL::slice, :rows::jsonb)
            ON CONFLICT DO NOTHING""";

    /** A range of whole windows, and the grid that they lie on. */
    public record Claim(Span range, Grid grid) {}

    private record QueryInput(
            int number,
            @JsonUnwrapped Span range,
            Instant boundary,
            @Nullable Long seconds) {}

    private record Candidate(int number, Span span) {}

    private record Misfit(@JsonUnwrapped Span span, List<Window> rests) {}

    private record Remainder(
            @JsonUnwrapped Span span,
            Instant updatedAt,
            int attempt,
            boolean wasReady,
            boolean stale,
            State state,
            @Nullable Substate substate,
            @Nullable String reason) {}

    private final Sql sql;

    Regridding(Sql sql) {
        this.sql = sql;
    }

    public void makeRoom(List<Claim> claims) {
        remove(misfits(claims), Spans.of(claims.stream().map(Claim::range).toList()));
    }

    public List<Span> misfits(List<Claim> claims) {
        List<QueryInput> asked = IntStream.range(0, claims.size())
                .mapToObj(i -> asked(i, claims.get(i)))
                .toList();
        return sql.listFor(Candidate.class, CANDIDATES, asked).stream()
                .filter(candidate -> !claims.get(candidate.number())
                        .grid()
                        .windowAt(candidate.span().windowStart())
                        .equals(candidate.span().window()))
                .map(Candidate::span)
                .distinct()
                .toList();
    }

    /** Deletes these slices. A finished slice keeps its parts outside {@code claimed}. */
    public void remove(List<Span> misfits, Spans claimed) {
        List<Misfit> rows = misfits.stream()
                .map(slice -> new Misfit(slice, claimed.in(slice.datasetId()).gapsIn(slice.window())))
                .toList();
        sql.updateRows(KEEP, sql.listFor(Remainder.class, REPLACE, rows));
    }

    private static QueryInput asked(int number, Claim claim) {
        Window one = claim.grid().windowAt(Instant.EPOCH);
        boolean even = claim.grid() instanceof RegularGrid grid && grid.isEven();
        return new QueryInput(
                number,
                claim.range(),
                one.start(),
                even ? Duration.between(one.start(), one.end()).toSeconds() : null);
    }
}
