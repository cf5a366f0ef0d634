package dev.sliced.slice.dependency;

import static java.util.stream.Collectors.toMap;

import dev.sliced.database.Sql;
import dev.sliced.slice.Span;
import dev.sliced.window.Window;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/**
 * Finds the inputs that hold a window: those that are not Ready or, if optional, not in a final state. Looking up a
 * need costs the same however many slices it covers.
 */
@Component
public final class MissingInputs {
    private static final String GAPS = """
            SELECT need.number, first_missing, missing_until,
                   first_unready(need.dataset_id, least(
                       missing_until - interval '1 microsecond',
                       first_missing + make_interval(secs => floor(extract(epoch FROM missing_until - first_missing) / 2)))) AS halfway
            FROM ROWS FROM (jsonb_to_recordset(:rows::jsonb) AS (dataset_id bigint, window_start timestamptz, window_end timestamptz))
                WITH ORDINALITY AS need(dataset_id, window_start, window_end, number)
            CROSS JOIN LATERAL first_unready(need.dataset_id, need.window_start) first_missing
            CROSS JOIN LATERAL (
                SELECT coalesce(
                    (SELECT CASE WHEN stretch_end >= need.window_end THEN stretch_start END FROM slice_stretch
                     WHERE dataset_id = need.dataset_id AND kind = 'Ready' AND stretch_start < need.window_end
                     ORDER BY stretch_start DESC LIMIT 1),
                    need.window_end) AS missing_until
                WHERE first_missing < need.window_end OFFSET 0) gap""";

    private static final String OPTIONAL_GAPS = """
            SELECT need.number, lower(open) AS first_missing, upper(open) AS missing_until,
                   lower(open * multirange(tstzrange(
                       lower(open) + make_interval(secs => floor(extract(epoch FROM upper(open) - lower(open)) / 2)), NULL))) AS halfway
            FROM ROWS FROM (jsonb_to_recordset(:rows::jsonb) AS (dataset_id bigint, window_start timestamptz, window_end timestamptz))
                 WITH ORDINALITY AS need(dataset_id, window_start, window_end, number)
            CROSS JOIN LATERAL tstzrange(need.window_start, need.window_end) asked
            CROSS JOIN LATERAL (
                SELECT multirange(asked) - stretches(need.dataset_id, 'Ready', asked)
                       - stretches(need.dataset_id, 'Failed', asked) - stretches(need.dataset_id, 'Skipped', asked) AS open
                OFFSET 0) gap
            WHERE NOT isempty(open)""";

    private record GapRow(int number, Instant firstMissing, Instant missingUntil, Instant halfway) {}

    /**
     * {@code missing} runs from the need's first instant that is not Ready to its last. {@code halfway} is the first
     * such instant from the middle of that range on.
     */
    public record Gap(Dependencies.Need need, Window missing, Instant halfway) {
        public long datasetId() {
            return need.feed().dataset().id();
        }

        /**
         * The instant to park the window on. At first that is the last missing instant, since data usually arrives in
         * order. If the window has waited for this input before, it is the middle, so that a long input does not wake
         * the window once for each slice.
         */
        public Instant toAwait(@Nullable Long lastAwaitedDatasetId) {
            return Objects.equals(lastAwaitedDatasetId, datasetId())
                    ? halfway
                    : missing.end().minusNanos(1000);
        }
    }

    private final Sql sql;

    MissingInputs(Sql sql) {
        this.sql = sql;
    }

    /** For each window, its unmet needs. Windows and needs keep their order. */
    public List<List<Gap>> gaps(List<List<Dependencies.Need>> windows) {
        Map<Span, GapRow> required = unmet(GAPS, windows, need -> !need.isOptional());
        Map<Span, GapRow> optional = unmet(OPTIONAL_GAPS, windows, Dependencies.Need::isOptional);
        return windows.stream()
                .map(needs -> needs.stream()
                        .flatMap(need -> Stream.ofNullable((need.isOptional() ? optional : required).get(need.span()))
                                .map(row -> new Gap(
                                        need, new Window(row.firstMissing(), row.missingUntil()), row.halfway())))
                        .toList())
                .toList();
    }

    private Map<Span, GapRow> unmet(
            String query, List<List<Dependencies.Need>> windows, Predicate<Dependencies.Need> asked) {
        List<Span> distinct = windows.stream()
                .flatMap(List::stream)
                .filter(asked)
                .map(Dependencies.Need::span)
                .distinct()
                .toList();
        return sql.listFor(GapRow.class, query, distinct).stream()
                .collect(toMap(row -> distinct.get(row.number() - 1), row -> row));
    }
}
