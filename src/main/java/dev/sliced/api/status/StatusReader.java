package dev.sliced.api.status;

import static java.util.stream.Collectors.toMap;

import dev.sliced.api.web.Links;
import dev.sliced.api.web.Parameters;
import dev.sliced.catalog.Catalog;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.catalog.Task;
import dev.sliced.definition.Dataset;
import dev.sliced.definition.LinkedService;
import dev.sliced.definition.Pipeline;
import dev.sliced.engine.EngineHealth;
import dev.sliced.slice.Span;
import dev.sliced.slice.State;
import dev.sliced.slice.query.RootCauses;
import dev.sliced.slice.query.SliceCounts;
import dev.sliced.slice.query.SliceListing;
import dev.sliced.slice.run.Outage;
import dev.sliced.slice.run.Outages;
import dev.sliced.slice.run.Runs;
import java.time.Clock;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/** Builds a factory's status, and decides when a wait for it is over. */
@Component
record StatusReader(
        Catalog catalog,
        SliceCounts sliceCounts,
        Outages outages,
        Runs runs,
        SliceListing listing,
        RootCauses causes,
        EngineHealth health,
        Clock clock) {
    private static final int MOST_TROUBLES_SHOWN = 10;

    StatusView of(String factoryName, @Nullable String pipelineName) {
        Factory factory = catalog.read(factoryName);
        Instant now = clock.instant();
        List<Stored<Pipeline>> pipelines = Parameters.parse("pipeline", pipelineName, factory::pipeline)
                .map(List::of)
                .orElseGet(() -> factory.all(Pipeline.class));
        Map<Long, SliceCounts.Tally> tallies = sliceCounts.count(pipelines.stream()
                .flatMap(pipeline -> factory.tasks(pipeline.id()).stream())
                .toList());
        Map<Long, Outage> down = outages.in(factory).stream()
                .collect(toMap(Outage::serviceId, outage -> outage, (first, second) -> first));
        Map<Long, Runs.Load> loads = runs.liveByCluster(factory);
        return new StatusView(
                factory.name(),
                now,
                StatusView.counts(tallies.values().stream().reduce(SliceCounts.Tally.NONE, SliceCounts.Tally::plus)),
                pipelines.stream()
                        .map(pipeline -> status(
                                factory, pipeline, tallies.getOrDefault(pipeline.id(), SliceCounts.Tally.NONE), now))
                        .toList(),
                factory.all(LinkedService.Cluster.class).stream()
                        .map(cluster -> status(
                                cluster,
                                loads.getOrDefault(cluster.id(), new Runs.Load(cluster.id(), 0, 0, /* heldBy= */ null)),
                                down.get(cluster.id())))
                        .toList(),
                factory.storesAndDatabases().stream()
                        .flatMap(store -> Stream.ofNullable(down.get(store.id()))
                                .map(outage -> StatusView.ServiceStatus.unhealthy(
                                        store.name(), outage.cause(), outage.since())))
                        .toList(),
                health.troubles(factory).stream()
                        .limit(MOST_TROUBLES_SHOWN)
                        .map(trouble ->
                                StatusView.ServiceStatus.unhealthy(trouble.part(), trouble.cause(), trouble.since()))
                        .toList(),
                /* error= */ null);
    }

    private static StatusView.PipelineStatus status(
            Factory factory, Stored<Pipeline> pipeline, SliceCounts.Tally tally, Instant now) {
        return new StatusView.PipelineStatus(
                pipeline.name(),
                pipeline.paused(),
                pipeline.pauseReason(),
                StatusView.counts(tally),
                tally.total(),
                tally.total() - tally.unfinished(),
                tally.lag().toSeconds(),
                factory.tasks(pipeline.id()).stream()
                        .flatMap(task -> task.nextDue(now).stream())
                        .min(Comparator.naturalOrder())
                        .orElse(null),
                Optional.ofNullable(tally.worst())
                        .flatMap(slice -> factory.find(Dataset.class, slice.datasetId())
                                .map(dataset ->
                                        Links.url(factory.name(), "datasets", dataset.name(), "slices", "explain")
                                                + "?start=" + slice.windowStart()))
                        .orElse(null));
    }

    private static StatusView.ServiceStatus status(
            Stored<LinkedService.Cluster> cluster, Runs.Load load, @Nullable Outage outage) {
        return new StatusView.ServiceStatus(
                cluster.name(),
                outage == null,
                load.running(),
                cluster.definition().maxConcurrentBatches(),
                outage == null ? null : outage.cause(),
                outage == null ? null : outage.since(),
                load.held() == 0 ? null : load.held(),
                load.heldBy());
    }

    /** Whether no due slice can still run: each has finished, or waits for a Failed or Skipped input. */
    boolean settled(StatusView status, boolean byName) {
        if (StatusView.count(status.slices(), State.IN_PROGRESS) > 0) {
            return false;
        }
        Factory factory = catalog.read(status.factory());
        List<Task> waiting = status.waiting(byName).stream()
                .flatMap(name -> factory.tasks(factory.pipeline(name).id()).stream())
                .toList();
        return waiting.isEmpty()
                || (!sliceCounts.canProgress(factory)
                        && runs.liveByCluster(factory).isEmpty()
                        && sliceCounts.count(waiting).values().stream()
                                .allMatch(tally -> tally.worst() == null || blocked(factory, tally.worst())));
    }

    private boolean blocked(Factory factory, Span slice) {
        return factory.find(Dataset.class, slice.datasetId()).stream()
                .flatMap(dataset -> causes.of(factory, listing.one(factory, dataset, slice.windowStart())).stream())
                .map(chain -> chain.get(chain.size() - 1).slice().state())
                .anyMatch(root -> root == State.FAILED || root == State.SKIPPED);
    }
}
