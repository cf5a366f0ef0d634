package dev.sliced.api.status;

import static java.util.stream.Collectors.toSet;

import dev.sliced.catalog.Catalog;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.definition.LinkedService;
import dev.sliced.definition.Pipeline;
import dev.sliced.slice.Census;
import dev.sliced.slice.Outage;
import dev.sliced.slice.Outages;
import io.prometheus.metrics.model.registry.MultiCollector;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.springframework.beans.factory.InitializingBean;
import org.springframework.dao.DataAccessException;
import org.springframework.stereotype.Component;
import org.springframework.transaction.TransactionException;

/** Counts slices when Prometheus asks, so that an idle service does no work for it. Every replica gives the same figures. */
@Component
record SliceMetrics(Catalog catalog, Census census, Outages outages, PrometheusRegistry registry)
        implements MultiCollector, InitializingBean {
    // A larger factory is reported as a whole, with an empty pipeline label.
    private static final int MOST_PIPELINES_LABELLED = 500;

    @Override
    public void afterPropertiesSet() {
        registry.register(this);
    }

    @Override
    public MetricSnapshots collect() {
        GaugeSnapshot.Builder slices =
                GaugeSnapshot.builder().name("sliced_slices").help("Due, produced slices");
        GaugeSnapshot.Builder lag = GaugeSnapshot.builder()
                .name("sliced_lag_seconds")
                .help("How long the oldest unfinished slice of an unpaused pipeline has been due");
        GaugeSnapshot.Builder up =
                GaugeSnapshot.builder().name("sliced_cluster_up").help("0 during an outage");
        try {
            catalog.headers()
                    .forEach(header -> catalog.read(header.id()).ifPresent(factory -> add(factory, slices, lag, up)));
        } catch (DataAccessException | TransactionException e) {
            // The other metrics matter most when the database is away.
            return MetricSnapshots.of();
        }
        return MetricSnapshots.of(slices.build(), lag.build(), up.build());
    }

    private void add(
            Factory factory, GaugeSnapshot.Builder slices, GaugeSnapshot.Builder lag, GaugeSnapshot.Builder up) {
        Map<Long, Census.Tally> tallies = census.count(factory.tasks());
        List<Stored<Pipeline>> pipelines = factory.all(Pipeline.class);
        Map<String, Census.Tally> byLabel = new TreeMap<>();
        for (Stored<Pipeline> pipeline : pipelines) {
            Census.Tally tally = tallies.getOrDefault(pipeline.id(), Census.Tally.NONE);
            byLabel.merge(
                    pipelines.size() > MOST_PIPELINES_LABELLED ? "" : pipeline.name(),
                    pipeline.paused() ? new Census.Tally(tally.slices(), Duration.ZERO, null) : tally,
                    Census.Tally::plus);
        }
        byLabel.forEach((pipeline, tally) -> {
            StatusView.counts(tally)
                    .forEach((state, count) -> slices.dataPoint(
                            point(count, "factory", factory.name(), "pipeline", pipeline, "state", state)));
            lag.dataPoint(point(tally.lag().toSeconds(), "factory", factory.name(), "pipeline", pipeline));
        });
        Set<Long> down = outages.in(factory).stream().map(Outage::serviceId).collect(toSet());
        factory.all(LinkedService.Cluster.class)
                .forEach(cluster -> up.dataPoint(point(
                        down.contains(cluster.id()) ? 0 : 1, "factory", factory.name(), "cluster", cluster.name())));
    }

    private static GaugeSnapshot.GaugeDataPointSnapshot point(long value, String... labels) {
        return GaugeSnapshot.GaugeDataPointSnapshot.builder()
                .labels(Labels.of(labels))
                .value((double) value)
                .build();
    }
}
