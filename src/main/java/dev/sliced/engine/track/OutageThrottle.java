package dev.sliced.engine.track;

import dev.sliced.runner.Observation;
import dev.sliced.slice.run.Outage;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Lets one run a second report an outage of its cluster, and not every run that polls. The report must be repeated
 * at all because a probe may succeed, and end the outage, while polls still fail.
 */
final class OutageThrottle {
    private static final Duration BETWEEN_REPORTS = Duration.ofSeconds(1);

    private record Key(long serviceId, Outage.Kind kind) {}

    private final Map<Key, Instant> quietUntil = new ConcurrentHashMap<>();

    /** The observation, without its outage if that was just reported. */
    Observation apply(Observation observation, Instant now) {
        if (observation instanceof Observation.Unfinished seen && seen.outage() != null) {
            quietUntil.values().removeIf(until -> !now.isBefore(until));
            Key key = new Key(seen.outage().serviceId(), seen.outage().kind());
            return quietUntil.putIfAbsent(key, now.plus(BETWEEN_REPORTS)) == null ? seen : seen.withoutOutage();
        }
        return observation;
    }
}
