package dev.sliced.engine.track;

import static java.util.Objects.requireNonNullElse;

import dev.sliced.engine.timer.CallLimiter;
import dev.sliced.home.EngineSettings;
import dev.sliced.runner.livy.client.Batch;
import dev.sliced.runner.livy.client.ClusterClient;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.stereotype.Component;

/** Deletes a run's batch, or the ghost of its refused POST, once the outcome and the log are committed. */
@Component
record Closer(
        Connections connections,
        Flights flights,
        CallLimiter lanes,
        RunRecorder recorder,
        Clock clock,
        EngineSettings settings) {
    private static final Logger log = LoggerFactory.getLogger(Closer.class);
    private static final Duration GIVE_UP_AFTER = Duration.ofDays(1);

    void close(Flight flight) {
        closeAt(flight, clock.instant());
    }

    private void closeAt(Flight flight, Instant when) {
        lanes.runAt(when, CallLimiter.Kind.CLOSE, flight.run.clusterId(), () -> {
            if (!flights.follows(flight)) {
                return;
            }
            Instant now = clock.instant();
            if (flight.neverSent
                    || deleted(flight)
                    || now.isAfter(
                            requireNonNullElse(flight.progress.endedAt(), now).plus(GIVE_UP_AFTER))) {
                recorder.record(
                        flight.report(RunReport.Kind.CLOSED, null, null),
                        () -> flights.remove(flight),
                        () -> flights.remove(flight));
            } else {
                closeAt(flight, now.plus(settings.pollInterval()));
            }
        });
    }

    /** False if Livy must be asked again. */
    private boolean deleted(Flight flight) {
        try {
            ClusterClient cluster = connections.clusterOf(flight.run).orElse(null);
            if (cluster == null) {
                return true;
            }
            Look look = Look.atLivyOnly(cluster, flight);
            if (look.batch().suggestsRestart()) {
                flight.progress = flight.progress.afterLivyWasAway();
            }
            Batch batch = look.batch().value();
            // A run that has ended has a finished batch. One that still runs must prove that it is ours.
            if (batch != null && look.mayDelete(flight.progress) && (look.proven() || batch.finished())) {
                return !cluster.livy().delete(batch.id()).isDown();
            }
            return !look.batch().isDown();
        } catch (RuntimeException e) {
            log.warn("Could not delete the batch of the run {}, and will try again", flight.run.id(), e);
            return false;
        }
    }
}
