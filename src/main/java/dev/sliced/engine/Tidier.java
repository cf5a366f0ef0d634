package dev.sliced.engine;

import dev.sliced.catalog.Catalog;
import dev.sliced.catalog.Editor;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.definition.Pipeline;
import dev.sliced.slice.Deployments;
import dev.sliced.slice.Expiry;
import dev.sliced.slice.Pruning;
import dev.sliced.slice.Statistics;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.springframework.boot.context.properties.bind.Name;
import org.springframework.stereotype.Component;

/** Deletes one-time pipelines that have expired, and runs that are older than the retention. Corrects statistics that mislead. */
@Component
record Tidier(
        Catalog catalog,
        Editor editor,
        Expiry expiry,
        Deployments deployments,
        Pruning pruning,
        Statistics statistics,
        Duties duties,
        Clock clock,
        Settings settings)
        implements FactoryDuty {
    private static final Duration BETWEEN_BATCHES = Duration.ofMillis(200);

    @Override
    public Name name() {
        return Name.TIDY;
    }

    @Override
    public Optional<Instant> pass() {

        statistics.correct();
        boolean more = !settings.runRetention().isZero()
                && pruning.prune(clock.instant().minus(settings.runRetention()));
        expiry.factories().forEach(id -> duties.step(Name.TIDY, id));
        return more ? Optional.of(clock.instant().plus(BETWEEN_BATCHES)) : Optional.empty();
    }

    @Override
    public void step(long factoryId) {
        catalog.locked(factoryId, this::expire);
    }

    private int expire(Factory factory) {
        List<Stored<Pipeline>> expired = expiry.expired(factory);
        if (!expired.isEmpty()) {
            deployments.follow(editor.delete(factory, expired));
        }
        return expired.size();
    }
}
