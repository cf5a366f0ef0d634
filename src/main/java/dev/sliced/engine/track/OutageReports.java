package dev.sliced.engine.track;

import dev.sliced.runner.livy.client.Application;
import dev.sliced.runner.livy.client.Batch;
import dev.sliced.runner.livy.client.ClusterClient;
import dev.sliced.runner.livy.client.Lookup;
import dev.sliced.slice.run.Outage;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/**
 * Turns what polls meet into outages for the status. One is reported again and again, because a probe may pass where a
 * poll does not; but only by one run at a time.
 */
@Component
final class OutageReports {
    private static final Duration BETWEEN_REPORTS = Duration.ofSeconds(1);

    private record Key(long clusterId, Outage.Kind kind) {}

    private final Map<Key, Instant> quietUntil = new ConcurrentHashMap<>();

    @Nullable
    Outage of(Flight flight, ClusterClient cluster, Look look, Instant now) {
        Lookup<Batch> livy = look.batch();
        Lookup<Application> yarn = look.askedYarn() ? cluster.yarn().asOutage(look.application()) : look.application();
        // A YARN that the user did not name, and that has only ever refused us, matters only while it holds the run.
        boolean yarnMatters =
                cluster.yarn().isExpected() || !cluster.yarn().refuses() || flight.progress.note() != null;
        if (!livy.isDown() && !(yarn.isDown() && yarnMatters)) {
            return null;
        }
        Outage outage = livy.isDown()
                ? Outage.ofLivy(flight.run, livy.cause(), now, livy.until())
                : Outage.ofYarn(flight.run, yarn.cause(), now, yarn.until());
        quietUntil.values().removeIf(until -> !now.isBefore(until));
        return quietUntil.putIfAbsent(new Key(outage.serviceId(), outage.kind()), now.plus(BETWEEN_REPORTS)) == null
                ? outage
                : null;
    }
}
