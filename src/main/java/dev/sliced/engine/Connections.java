package dev.sliced.engine;

import dev.sliced.catalog.Catalog;
import dev.sliced.catalog.Stored;
import dev.sliced.cluster.Cluster;
import dev.sliced.definition.Definition;
import dev.sliced.definition.LinkedService;
import dev.sliced.outbound.Http;
import dev.sliced.slice.Run;
import dev.sliced.storage.Store;
import dev.sliced.storage.Stores;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Clock;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.springframework.stereotype.Component;

/** Keeps one client for each revision of each linked service. */
@Component
public final class Connections {
    private record Kept(long revision, Object client) {}

    private final Map<Long, Kept> kept = new ConcurrentHashMap<>();
    private final Catalog catalog;
    private final Stores stores;
    private final Cluster.Wiring wiring;

    Connections(Catalog catalog, Stores stores, Http http, Clock clock, Settings settings, MeterRegistry meters) {
        this.catalog = catalog;
        this.stores = stores;
        this.wiring = new Cluster.Wiring(
                http,
                clock,
                settings.callTimeout(),
                settings.submitTimeout(),
                (server, method, status) -> meters.counter(
                                "sliced.cluster.calls", "server", server, "method", method, "status", status)
                        .increment());
    }

    public Cluster cluster(Stored<LinkedService.Cluster> service) {
        return (Cluster) client(service, () -> new Cluster(service.definition(), wiring));
    }

    /** A client that knows nothing of earlier outages. */
    public Cluster freshCluster(LinkedService.Cluster service) {
        return new Cluster(service, wiring);
    }

    public Store store(Stored<LinkedService.Store> service) {
        return (Store) client(service, () -> stores.open(service.definition()));
    }

    /** Empty if the linked service is gone. */
    public Optional<Cluster> clusterOf(Run run) {
        return find(run.factoryId(), LinkedService.Cluster.class, run.clusterId())
                .map(this::cluster);
    }

    Optional<Store> storeOf(Run run) {
        return find(run.factoryId(), LinkedService.Store.class, run.storeId()).map(this::store);
    }

    private <T extends Definition> Optional<Stored<T>> find(long factoryId, Class<T> type, long id) {
        return catalog.cached(factoryId)
                .flatMap(factory -> factory.find(type, id))
                .or(() -> catalog.read(factoryId).flatMap(factory -> factory.find(type, id)));
    }

    private Object client(Stored<?> service, Supplier<Object> open) {
        return kept.compute(
                        service.id(),
                        (id, old) -> old != null && old.revision() == service.revision()
                                ? old
                                : new Kept(service.revision(), open.get()))
                .client();
    }
}
