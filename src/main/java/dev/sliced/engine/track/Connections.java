package dev.sliced.engine.track;

import dev.sliced.catalog.Catalog;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.SecretFiles;
import dev.sliced.catalog.Stored;
import dev.sliced.definition.Dataset;
import dev.sliced.definition.Definition;
import dev.sliced.definition.LinkedService;
import dev.sliced.home.EngineSettings;
import dev.sliced.outbound.Http;
import dev.sliced.runner.livy.client.ClusterClient;
import dev.sliced.slice.run.Run;
import dev.sliced.storage.Presence;
import dev.sliced.storage.Store;
import dev.sliced.storage.StoreOutage;
import dev.sliced.storage.Stores;
import dev.sliced.window.Window;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.Supplier;
import org.springframework.stereotype.Component;

/** Keeps one client for each linked service, for as long as its definition and its secret files stay the same. */
@Component
public final class Connections {
    private static final Duration FILES_TRUSTED_FOR = Duration.ofSeconds(5);

    /** {@code source} is the filled definition, or the reason why there is none. */
    private record Kept(long revision, Instant until, Object source, Object client) {}

    private final SecretFiles secretFiles;

    private final Map<Long, Kept> kept = new ConcurrentHashMap<>();
    private final Catalog catalog;
    private final Stores stores;
    private final ClusterClient.Wiring wiring;

    Connections(
            Catalog catalog,
            Stores stores,
            Http http,
            Clock clock,
            EngineSettings settings,
            MeterRegistry meters,
            SecretFiles secretFiles) {
        this.secretFiles = secretFiles;
        this.catalog = catalog;
        this.stores = stores;
        this.wiring = new ClusterClient.Wiring(
                http,
                clock,
                settings.callTimeout(),
                settings.submitTimeout(),
                (server, method, status) -> meters.counter(
                                "sliced.cluster.calls", "server", server, "method", method, "status", status)
                        .increment(),
                null);
    }

    public ClusterClient cluster(Stored<LinkedService.Cluster> service) {
        return (ClusterClient) client(
                service,
                filled -> new ClusterClient(filled, wiring),
                cause -> new ClusterClient(service.definition(), wiring.blockedBy(cause)));
    }

    /** A client that knows nothing of earlier outages. */
    public ClusterClient freshCluster(Stored<LinkedService.Cluster> service) {
        return new ClusterClient(filled(service), wiring);
    }

    /** Throws {@link StoreOutage} if its secret file cannot be read. */
    public Store store(Stored<LinkedService.Store> service) {
        Object client = client(service, stores::open, cause -> cause);
        if (client instanceof String cause) {
            throw new StoreOutage(cause);
        }
        return (Store) client;
    }

    /** The data of one slice of a dataset that has a location. */
    public Presence presence(Factory factory, Stored<Dataset> dataset, Window slice) {
        return new Presence(store(factory.storeOf(dataset)), dataset.definition(), slice);
    }

    /** For a definition that a dry run may yet roll back, and that must therefore not be kept. */
    public Store freshStore(Stored<LinkedService.Store> service) {
        try {
            return stores.open(filled(service));
        } catch (SecretFiles.Unreadable e) {
            throw new StoreOutage(e.getMessage());
        }
    }

    public <T extends LinkedService> T filled(Stored<T> service) {
        return secretFiles.fill(service.definition(), service.properties());
    }

    /** Empty if the linked service is gone. */
    public Optional<ClusterClient> clusterOf(Run run) {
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

    private <T extends LinkedService> Object client(
            Stored<T> service, Function<T, Object> open, Function<String, Object> unusable) {
        Instant now = wiring.clock().instant();
        return kept.compute(service.id(), (id, old) -> {
                    if (old != null && old.revision() == service.revision() && now.isBefore(old.until())) {
                        return old;
                    }
                    Object source;
                    Supplier<Object> client;
                    try {
                        T filled = filled(service);
                        source = filled;
                        client = () -> open.apply(filled);
                    } catch (SecretFiles.Unreadable e) {
                        source = String.valueOf(e.getMessage());
                        client = () -> unusable.apply(String.valueOf(e.getMessage()));
                    }
                    boolean same = old != null
                            && old.revision() == service.revision()
                            && old.source().equals(source);
                    return new Kept(
                            service.revision(),
                            now.plus(FILES_TRUSTED_FOR),
                            source,
                            old != null && same ? old.client() : client.get());
                })
                .client();
    }
}
