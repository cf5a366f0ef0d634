package dev.sliced.slice.run;

import com.fasterxml.jackson.annotation.JsonRawValue;
import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.sliced.database.Sql;
import dev.sliced.slice.RerunRequest;
import dev.sliced.slice.Trigger;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Why a run was started, and what it was given beyond its definition. The runs of earlier releases have no trigger.
 *
 * @param missingSlices how many slices of optional inputs it did without
 * @param missingInputs the first ranges of those slices, as JSON
 */
public record RunBasis(
        @JsonUnwrapped RerunRequest request,
        long missingSlices,
        @JsonRawValue @Nullable String missingInputs) {
    private static final int MOST_RANGES_STORED = 1000;

    public static final RunBasis SCHEDULED = of(RerunRequest.NONE, List.of());

    /** It has the dataset's name, since the dataset may be deleted before the run is. */
    public record MissingInput(String dataset, Instant start, Instant end, long slices) {}

    public static RunBasis of(RerunRequest rerun, List<MissingInput> missing) {
        return new RunBasis(
                rerun.triggeredBy() == null
                        ? new RerunRequest(Trigger.SCHEDULE, /* staleCause= */ null, /* overrideId= */ null)
                        : rerun,
                missing.stream().mapToLong(MissingInput::slices).sum(),
                missing.isEmpty()
                        ? null
                        : Sql.rows(missing.stream().limit(MOST_RANGES_STORED).toList()));
    }

    public List<MissingInput> missing() {
        return missingInputs == null ? List.of() : List.of(Sql.fromJson(missingInputs, MissingInput[].class));
    }
}
