package dev.sliced.engine;

import dev.sliced.catalog.Catalog;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.cluster.Sight;
import dev.sliced.definition.LinkedService;
import dev.sliced.definition.StorePath;
import dev.sliced.slice.Outage;
import dev.sliced.slice.Outages;
import dev.sliced.storage.StoreOutage;
import dev.sliced.window.DateTimes;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.context.properties.bind.Name;
import org.springframework.stereotype.Component;

/** Finds out, with calls that can do no harm, when an outage is over. */
@Component
record Prober(
        Catalog catalog,
        Outages outages,
        Connections connections,
        Lanes lanes,
        Duties duties,
        Clock clock,
        Settings settings)
        implements Duty {
    private static final Logger log = LoggerFactory.getLogger(Prober.class);
    private static final Duration STORE_PAUSE = Duration.ofSeconds(5);

    @Override
    public Name name() {
        return Name.PROBE;
    }

    @Override
    public Optional<Instant> pass() {
        Instant now = clock.instant();
        Optional<Instant> next = outages.nextProbe();
        if (next.isEmpty() || next.get().isAfter(now)) {
            return next;
        }
        for (Outage outage :
                outages.takeDue(now, now.plus(settings.callTimeout()).plus(STORE_PAUSE))) {
            lanes.run(
                    Lanes.Kind.PROBE,
                    outage.serviceId(),
                    () -> catalog.read(outage.factoryId()).ifPresent(factory -> probe(factory, outage)));
        }
        return outages.nextProbe().map(at -> DateTimes.later(at, now.plusMillis(100)));
    }

    private void probe(Factory factory, Outage outage) {
        Optional<Sight<Integer>> down = factory.find(LinkedService.Cluster.class, outage.serviceId())
                .map(cluster -> connections.cluster(cluster).livy().ping())
                .filter(Sight::isDown)
                .or(() -> factory.find(LinkedService.Store.class, outage.serviceId())
                        .flatMap(store -> probe(store, outage.path())));
        if (down.isPresent()) {
            outages.prolong(outage, down.get().cause(), down.get().until());
            duties.wakeAt(Name.PROBE, down.get().until());
        } else if (catalog.locked(factory.id(), current -> outages.end(current, outage))
                .orElse(false)) {
            log.info("The outage since {} is over: {}", outage.since(), outage.cause());
            duties.dispatch(factory.id());
        }
    }

    private Optional<Sight<Integer>> probe(Stored<LinkedService.Store> store, String rootPath) {
        try {
            connections.store(store).list(StorePath.of(rootPath).resolve("jars"), false, file -> false);
            return Optional.empty();
        } catch (StoreOutage e) {
            return Optional.of(
                    Sight.down(String.valueOf(e.getMessage()), clock.instant().plus(STORE_PAUSE), false));
        } catch (IllegalArgumentException e) {
            // The job is at fault, and its run will say so.
            return Optional.empty();
        }
    }
}
