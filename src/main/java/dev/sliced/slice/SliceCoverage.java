package dev.sliced.slice;

import dev.sliced.database.Sql;
import java.util.Collection;
import java.util.List;
import java.util.stream.Stream;
import org.springframework.stereotype.Component;

/** Reads the time ranges that a dataset's slices cover. The cost grows with the number of ranges, not of slices. */
@Component
public final class SliceCoverage {
    private static final String OUTSIDE = """
            SELECT r.dataset_id, lower(part) AS window_start, upper(part) AS window_end
            FROM jsonb_to_recordset(:rows::jsonb) AS r(dataset_id bigint, window_start timestamptz, window_end timestamptz)
            CROSS JOIN LATERAL tstzrange(r.window_start, r.window_end) asked
            CROSS JOIN LATERAL unnest(multirange(asked) - stretches(r.dataset_id, :kind, asked)) part""";

    private static final String WITHIN = """
            SELECT r.dataset_id, lower(part) AS window_start, upper(part) AS window_end
            FROM jsonb_to_recordset(:rows::jsonb) AS r(dataset_id bigint, window_start timestamptz, window_end timestamptz)
            CROSS JOIN LATERAL unnest(stretches(r.dataset_id, :kind, tstzrange(r.window_start, r.window_end))) part""";

    private static final String EXTENTS = """
            SELECT id AS dataset_id, first.stretch_start AS window_start, last.stretch_end AS window_end
            FROM unnest(:datasets::bigint[]) id
            CROSS JOIN LATERAL (
                SELECT stretch_start FROM slice_stretch WHERE dataset_id = id AND kind = 'Stored'
                ORDER BY stretch_start LIMIT 1) first
            CROSS JOIN LATERAL (
                SELECT stretch_end FROM slice_stretch WHERE dataset_id = id AND kind = 'Stored'
                ORDER BY stretch_start DESC LIMIT 1) last""";

    private final Sql sql;

    SliceCoverage(Sql sql) {
        this.sql = sql;
    }

    /** The parts of these spans that no row covers. */
    public List<Span> withoutRows(Collection<Span> spans) {
        return outside("Stored", spans);
    }

    /** The parts of these spans that no Ready slice covers. */
    public List<Span> unready(Collection<Span> spans) {
        return outside("Ready", spans);
    }

    /** The parts of these spans that Skipped slices cover. */
    public List<Span> skipped(Collection<Span> spans) {
        return within("Skipped", spans);
    }

    /** The parts of these spans that Failed or Skipped slices cover. */
    public List<Span> failedOrSkipped(Collection<Span> spans) {
        return Stream.concat(within("Failed", spans).stream(), skipped(spans).stream())
                .toList();
    }

    /** The parts of these spans that slices cover which are Ready and stale. */
    public List<Span> stale(Collection<Span> spans) {
        return within("Stale", spans);
    }

    /** For each of these datasets that has rows, the span from its first slice to its last. */
    public Spans extents(Collection<Long> datasetIds) {
        return Spans.of(sql.list(Span.class, EXTENTS, "datasets", datasetIds));
    }

    private List<Span> within(String kind, Collection<Span> spans) {
        return sql.listFor(Span.class, WITHIN, spans, "kind", kind);
    }

    private List<Span> outside(String kind, Collection<Span> spans) {
        return sql.listFor(Span.class, OUTSIDE, spans, "kind", kind);
    }
}
