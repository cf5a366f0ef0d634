package dev.sliced.engine;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.cluster.Livy;
import dev.sliced.cluster.Sight;
import dev.sliced.cluster.Submission;
import dev.sliced.slice.Outage;
import dev.sliced.slice.Report;
import dev.sliced.slice.Run;
import dev.sliced.slice.RunStatus;
import dev.sliced.storage.StoreOutage;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.stereotype.Component;

/** Takes a committed run to its one POST. */
@Component
final class Submitter {
    private static final Logger log = LoggerFactory.getLogger(Submitter.class);
    private static final Duration FIRST_PROBE = Duration.ofSeconds(1);

    private final BatchRequests requests;
    private final Connections connections;
    private final Lanes lanes;
    private final Sendings sendings;
    private final Lease lease;
    private final Flights flights;
    private final Recorder recorder;
    private final Tracker tracker;
    private final Finisher finisher;
    private final Strays strays;
    private final Clock clock;
    private final Timer startDelay;
    private volatile boolean closing;

    Submitter(
            BatchRequests requests,
            Connections connections,
            Lanes lanes,
            Sendings sendings,
            Lease lease,
            Flights flights,
            Recorder recorder,
            Tracker tracker,
            Finisher finisher,
            Strays strays,
            Clock clock,
            MeterRegistry meters) {
        this.requests = requests;
        this.connections = connections;
        this.lanes = lanes;
        this.sendings = sendings;
        this.lease = lease;
        this.flights = flights;
        this.recorder = recorder;
        this.tracker = tracker;
        this.finisher = finisher;
        this.strays = strays;
        this.clock = clock;
        this.startDelay = Timer.builder("sliced.start.delay")
                .description("From a window's due time to the POST of its first attempt")
                .serviceLevelObjectives(Stream.of(100, 1000, 10_000, 60_000, 600_000, 3_600_000)
                        .map(Duration::ofMillis)
                        .toArray(Duration[]::new))
                .register(meters);
    }

    /** While closing, runs that are not on the wire yet are given back. */
    void closing(boolean value) {
        closing = value;
    }

    void launch(Flight flight, Factory factory, Task task, JobFiles files) {
        sendings.preparing(flight.run);
        lanes.run(Lanes.Kind.PREPARE, flight.run.storeId(), () -> {
            Optional<Map<String, Object>> request = prepare(flight, factory, task, files);
            sendings.prepared(flight.run, request.isPresent());
            request.ifPresent(
                    body -> lanes.run(Lanes.Kind.POST, flight.run.clusterId(), () -> post(flight, task, body)));
        });
    }

    void giveBack(Flight flight, @Nullable Outage outage) {
        recorder.record(
                flight.report(Report.Kind.NOT_SENT, null, outage),
                () -> flights.remove(flight),
                () -> flights.remove(flight));
    }

    private Optional<Map<String, Object>> prepare(Flight flight, Factory factory, Task task, JobFiles files) {
        Run run = flight.run;
        try {
            if (!closing) {
                return Optional.of(requests.complete(factory, task, run, files));
            }
            giveBack(flight, null);
        } catch (StoreOutage e) {
            Instant now = clock.instant();
            giveBack(
                    flight,
                    new Outage(
                            run.storeId(),
                            task.key(),
                            run.factoryId(),
                            run.rootPath(),
                            String.valueOf(e.getMessage()),
                            now,
                            now.plus(FIRST_PROBE)));
        } catch (RuntimeException e) {
            if (!(e instanceof IllegalArgumentException)) {
                log.error("Could not prepare the run {}", run.id(), e);
            }
            flight.neverSent = true;
            finisher.end(
                    flight, RunStatus.FAILED_EXECUTION, String.valueOf(e.getMessage()), String.valueOf(e.getMessage()));
        }
        return Optional.empty();
    }

    private void post(Flight flight, Task task, Map<String, Object> request) {
        try {
            Livy livy = connections.cluster(task.cluster()).livy();
            Optional<Sight<Integer>> outage = closing ? Optional.empty() : livy.outage();
            if (outage.isPresent()) {
                giveBack(
                        flight,
                        flight.clusterOutage(
                                outage.get().cause(),
                                clock.instant(),
                                outage.get().until()));
            } else if (closing || flight.wish != null || !lease.holds(flight.lease)) {
                // Livy cannot fence a POST, so this check of the lease is the last thing before it.
                giveBack(flight, null);
            } else {
                settle(flight, task, livy.submit(request));
            }
        } catch (RuntimeException e) {
            log.error("Could not submit the run {}", flight.run.id(), e);
            settle(flight, task, new Submission.Unknown("the POST failed within Sliced"));
        } finally {
            sendings.sent(flight.run);
        }
    }

    private void settle(Flight flight, Task task, Submission submission) {
        Instant now = clock.instant();
        if (submission instanceof Submission.NotTaken notTaken) {
            giveBack(flight, flight.clusterOutage(notTaken.cause(), now, notTaken.until()));
            return;
        }
        if (submission instanceof Submission.Refused refused) {
            finisher.end(
                    flight,
                    RunStatus.FAILED_EXECUTION,
                    "Livy refused the batch: " + refused.message(),
                    refused.message());
            return;
        }
        Outage outage = null;
        if (submission instanceof Submission.Accepted accepted) {
            flight.progress = flight.progress.found(
                    accepted.batch().id(), accepted.batch().appId(), now);
            flights.accepted(flight, accepted.batch().id());
            if (flight.run.attempt() == 0) {
                startDelay.record(Duration.between(task.due(flight.run.span().window()), now));
            }
        } else {
            String cause = ((Submission.Unknown) submission).cause();
            flight.progress = flight.progress.at(
                    RunStatus.STARTING,
                    "The POST got no usable answer (" + cause + "), so its batch is being searched for.",
                    null);
            outage = flight.clusterOutage(cause, now, now.plus(FIRST_PROBE));
        }
        recorder.record(flight.report(Report.Kind.NEWS, null, outage), () -> {}, () -> strays.watch(flight));
        tracker.pollAt(flight, now);
    }
}
