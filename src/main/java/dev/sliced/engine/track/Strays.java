package dev.sliced.engine.track;

import dev.sliced.engine.timer.CallLimiter;
import dev.sliced.home.EngineSettings;
import dev.sliced.runner.livy.client.Application;
import dev.sliced.runner.livy.client.Batch;
import dev.sliced.runner.livy.client.ClusterClient;
import dev.sliced.slice.run.RunProgress;
import dev.sliced.slice.run.RunRow;
import dev.sliced.slice.run.Runs;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.stereotype.Component;

/**
 * Deals with a POST that went out after its run had passed to another replica. That replica adopts the batch if it is
 * still searching. If it has given up, the window may be running again, and the batch is killed.
 */
@Component
record Strays(
        Runs runs, Connections connections, Flights flights, CallLimiter lanes, Clock clock, EngineSettings settings) {
    private static final Logger log = LoggerFactory.getLogger(Strays.class);
    private static final Duration PAUSE = Duration.ofMillis(200);

    void watch(Flight flight) {
        flights.remove(flight);
        checkAt(flight, clock.instant(), clock.instant().plus(settings.lookupTimeout()));
    }

    private void checkAt(Flight flight, Instant when, Instant watchUntil) {
        lanes.runAt(when, CallLimiter.Kind.STOP, flight.run.clusterId(), () -> {
            boolean settled = false;
            try {
                settled = settle(flight, watchUntil);
            } catch (RuntimeException e) {
                log.debug("Could not check on the stray run {}", flight.run.id(), e);
            }
            if (!settled) {
                checkAt(flight, clock.instant().plus(PAUSE), watchUntil);
            }
        });
    }

    private boolean settle(Flight flight, Instant watchUntil) {
        RunProgress stored = runs.find(flight.run.factoryId(), flight.run.id())
                .map(RunRow::progress)
                .orElse(null);
        if (stored != null && (stored.batchId() != null || stored.appId() != null)) {
            return true;
        }
        if (stored != null && !stored.status().ended()) {
            return false;
        }
        ClusterClient cluster = connections.clusterOf(flight.run).orElse(null);
        if (cluster == null) {
            return true;
        }
        Look look = Look.at(cluster, flight, true);
        Batch batch = look.batch().value();
        Application application = look.application().value();
        if (batch != null && look.mayDelete(flight.progress)) {
            log.warn("Killing the stray batch {} of the run {}", batch.id(), flight.run.id());
            cluster.livy().delete(batch.id());
        }
        if (application != null && !application.finished()) {
            cluster.yarn().kill(application.id());
            return false;
        }
        return !look.batch().isDown() && (application != null || clock.instant().isAfter(watchUntil));
    }
}
