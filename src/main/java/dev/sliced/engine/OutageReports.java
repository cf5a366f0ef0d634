package dev.sliced.engine;

import dev.sliced.cluster.Application;
import dev.sliced.cluster.Batch;
import dev.sliced.cluster.Cluster;
import dev.sliced.cluster.Sight;
import dev.sliced.slice.Outage;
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
    Outage of(Flight flight, Cluster cluster, Look look, Instant now) {
        Sight<Batch> livy = look.batch();
        Sight<Application> yarn = look.askedYarn() ? cluster.yarn().asOutage(look.application()) : look.application();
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
