package dev.sliced.api.status;

import dev.sliced.definition.Words;
import dev.sliced.slice.Census;
import dev.sliced.slice.State;
import java.time.Instant;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A factory at a glance. The counts are of due, produced slices. */
record StatusView(
        String factory,
        Instant time,
        Map<String, Long> slices,
        List<PipelineStatus> pipelines,
        List<ServiceStatus> clusters,
        List<ServiceStatus> stores) {
    /** {@code lagSeconds} is how long the oldest unfinished slice has been due. */
    record PipelineStatus(
            String name,
            boolean isPaused,
            Map<String, Long> slices,
            long due,
            long finished,
            long lagSeconds,
            @Nullable Instant nextDue) {}

    /** Stores are listed only while they hold an activity back. */
    record ServiceStatus(
            String name,
            boolean healthy,
            @Nullable Long running,
            @Nullable Integer maxConcurrentBatches,
            @Nullable String cause,
            @Nullable Instant since) {}

    static Map<String, Long> counts(Census.Tally tally) {
        Map<String, Long> counts = new LinkedHashMap<>();
        Arrays.stream(State.values()).forEach(state -> counts.put(Words.of(state), tally.count(state)));
        return counts;
    }

    long count(State state) {
        return slices.getOrDefault(Words.of(state), 0L);
    }
}
