package dev.sliced.api.status;

import static java.util.Comparator.comparing;
import static java.util.stream.Collectors.joining;

import dev.sliced.api.web.Curl;
import dev.sliced.api.web.ErrorBody;
import dev.sliced.api.web.Links;
import dev.sliced.api.web.Textual;
import dev.sliced.slice.State;
import dev.sliced.slice.query.SliceCounts;
import dev.sliced.text.Plain;
import dev.sliced.text.Row;
import dev.sliced.text.Table;
import dev.sliced.text.Words;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A factory at a glance. The counts are of due, produced slices. {@code error} says why a wait did not end well. */
record StatusView(
        String factory,
        Instant time,
        Map<String, Long> slices,
        List<PipelineStatus> pipelines,
        List<ServiceStatus> clusters,
        List<ServiceStatus> stores,
        List<ServiceStatus> system,
        ErrorBody.@Nullable Detail error)
        implements Textual {
    private static final int MOST_PIPELINES_SHOWN = 20;
    private static final int MOST_HINTS = 3;

    /**
     * {@code lagSeconds} is how long the oldest unfinished slice has been due. {@code explainUrl} explains the oldest
     * failed slice, or else the oldest unfinished slice. {@code pauseReason} is set only if Sliced itself paused the
     * pipeline.
     */
    record PipelineStatus(
            String name,
            boolean isPaused,
            @Nullable String pauseReason,
            Map<String, Long> slices,
            long due,
            long finished,
            long lagSeconds,
            @Nullable Instant nextDue,
            @Nullable String explainUrl)
            implements Row {
        @Override
        public Map<String, String> cells() {
            return Row.of(
                    "PIPELINE",
                    name + (isPaused ? " (paused)" : ""),
                    "READY",
                    count(slices, State.READY),
                    "FAILED",
                    count(slices, State.FAILED),
                    "RUNNING",
                    count(slices, State.IN_PROGRESS),
                    "WAITING",
                    count(slices, State.WAITING),
                    "SKIPPED",
                    count(slices, State.SKIPPED),
                    "LAG",
                    due == finished ? null : Duration.ofSeconds(lagSeconds),
                    "NEXT DUE",
                    nextDue,
                    "PROGRESS",
                    due == 0
                            ? null
                            : Plain.bar(finished - count(slices, State.FAILED), count(slices, State.FAILED), due, 10));
        }
    }

    /**
     * The health of a cluster, a store or a part of Sliced itself. Stores and parts are listed only while they are in
     * trouble. {@code heldRuns} counts the live runs that cannot go on, and {@code heldBy} gives the cause for one such
     * run.
     */
    record ServiceStatus(
            String name,
            boolean healthy,
            @Nullable Long running,
            @Nullable Integer maxConcurrentBatches,
            @Nullable String cause,
            @Nullable Instant since,
            @Nullable Long heldRuns,
            @Nullable String heldBy)
            implements Row {
        static ServiceStatus unhealthy(String name, String cause, @Nullable Instant since) {
            return new ServiceStatus(
                    name,
                    /* healthy= */ false,
                    /* running= */ null,
                    /* maxConcurrentBatches= */ null,
                    cause,
                    since,
                    /* heldRuns= */ null,
                    /* heldBy= */ null);
        }

        boolean inTrouble() {
            return !healthy || heldBy != null;
        }

        String health() {
            String held = heldRuns + (Objects.equals(heldRuns, 1L) ? " run is held" : " runs are held");
            if (healthy) {
                return heldBy == null ? "ok" : held + ": " + heldBy;
            }
            return (since == null ? "" : "down since " + Plain.of(since) + ": ")
                    + cause
                    + (heldBy == null ? "" : "; " + held);
        }

        @Override
        public Map<String, String> cells() {
            return Row.of(
                    "SERVICE",
                    name,
                    "RUNNING",
                    running == null ? null : running + " of " + maxConcurrentBatches,
                    "HEALTH",
                    health());
        }
    }

    List<ServiceStatus> services() {
        return Stream.of(system, clusters, stores).flatMap(List::stream).toList();
    }

    static Map<String, Long> counts(SliceCounts.Tally tally) {
        Map<String, Long> counts = new LinkedHashMap<>();
        Arrays.stream(State.values()).forEach(state -> counts.put(Words.of(state), tally.count(state)));
        return counts;
    }

    static long count(Map<String, Long> slices, State state) {
        return slices.getOrDefault(Words.of(state), 0L);
    }

    /**
     * The pipelines with unfinished slices. A paused pipeline counts only if the caller asked for it by name, and its
     * failures did not pause it.
     */
    List<String> waiting(boolean byName) {
        return pipelines.stream()
                .filter(pipeline -> pipeline.finished() < pipeline.due()
                        && (!pipeline.isPaused() || (byName && pipeline.pauseReason() == null)))
                .map(PipelineStatus::name)
                .toList();
    }

    StatusView with(String code, String message) {
        return new StatusView(
                factory,
                time,
                slices,
                pipelines,
                clusters,
                stores,
                system,
                new ErrorBody.Detail(code, message, List.of()));
    }

    /** The pipelines that have work left, but that their failures have paused. */
    List<PipelineStatus> pausedByFailures() {
        return pipelines.stream()
                .filter(pipeline -> pipeline.pauseReason() != null && pipeline.finished() < pipeline.due())
                .toList();
    }

    /** One screen, with the pipelines in trouble first. */
    @Override
    public String text() {
        List<PipelineStatus> shown = pipelines.stream()
                .sorted(comparing((PipelineStatus pipeline) -> count(pipeline.slices(), State.FAILED) == 0)
                        .thenComparing(PipelineStatus::isPaused)
                        .thenComparing(pipeline -> -pipeline.lagSeconds()))
                .limit(MOST_PIPELINES_SHOWN)
                .toList();
        return factory + " at " + Plain.of(time) + "\n\n" + Table.of(shown)
                + (shown.size() < pipelines.size()
                        ? "and " + (pipelines.size() - shown.size()) + " more; ask for one with &pipeline=\n"
                        : "")
                + "\n"
                + Table.of(services())
                + shown.stream()
                        .filter(pipeline -> pipeline.pauseReason() != null)
                        .map(pipeline ->
                                "\n" + Plain.line(pipeline.name() + " is paused, because " + pipeline.pauseReason())
                                        + ". Once the cause is mended:\n  "
                                        + Curl.post(Links.url(factory, "pipelines", pipeline.name(), "resume")) + "\n")
                        .collect(joining())
                + shown.stream()
                        .flatMap(pipeline -> Stream.ofNullable(pipeline.explainUrl())
                                .map(url -> "\nWhat holds " + pipeline.name() + " up:\n  "
                                        + Curl.get(url + "&format=text") + "\n"))
                        .limit(MOST_HINTS)
                        .collect(joining())
                + (error == null ? "" : "\n" + error.message() + "\n");
    }
}
