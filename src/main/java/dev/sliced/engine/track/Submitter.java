package dev.sliced.engine.track;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.catalog.Task;
import dev.sliced.definition.Dataset;
import dev.sliced.engine.sense.DataChecks;
import dev.sliced.engine.timer.CallLimiter;
import dev.sliced.runner.livy.client.LivyClient;
import dev.sliced.runner.livy.client.Lookup;
import dev.sliced.runner.livy.client.PostResult;
import dev.sliced.slice.run.Outage;
import dev.sliced.slice.run.Run;
import dev.sliced.slice.run.RunError;
import dev.sliced.slice.run.RunStatus;
import dev.sliced.storage.StoreOutage;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.dao.DataAccessException;
import org.springframework.stereotype.Component;

/** Takes a committed run to its one POST. */
@Component
public final class Submitter {
    private static final Logger log = LoggerFactory.getLogger(Submitter.class);
    private static final Duration FIRST_PROBE = Duration.ofSeconds(1);

    private final BatchRequests requests;
    private final Connections connections;
    private final DataChecks checks;
    private final CallLimiter lanes;
    private final PendingStarts pendingStarts;
    private final OwnLease lease;
    private final Flights flights;
    private final RunRecorder recorder;
    private final Tracker tracker;
    private final Finisher finisher;
    private final Strays strays;
    private final Clock clock;
    private final Timer startDelay;
    private volatile boolean closing;

    Submitter(
            BatchRequests requests,
            Connections connections,
            DataChecks checks,
            CallLimiter lanes,
            PendingStarts pendingStarts,
            OwnLease lease,
            Flights flights,
            RunRecorder recorder,
            Tracker tracker,
            Finisher finisher,
            Strays strays,
            Clock clock,
            MeterRegistry meters) {
        this.requests = requests;
        this.connections = connections;
        this.checks = checks;
        this.lanes = lanes;
        this.pendingStarts = pendingStarts;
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
    public void closing(boolean value) {
        closing = value;
    }

    /** One call to one store, which must be made before the POST. */
    private record Step(long storeId, Runnable work) {}

    public void launch(Flight flight, Factory factory, Task task, JobFileFinder.SharedLooks looks) {
        Run run = flight.run;
        Map<String, Object> request = new LinkedHashMap<>();
        List<Step> steps = new ArrayList<>();
        steps.add(new Step(run.storeId(), () -> {
            JobFiles files = looks.find(task, run.span().window());
            flight.jobFiles = files;
            request.putAll(requests.complete(factory, task, run, files));
        }));
        for (Stored<Dataset> output : task.validatedOutputs()) {
            steps.add(new Step(
                    factory.storeOf(output).id(),
                    () -> connections
                            .presence(factory, output, run.span().window())
                            .fingerprint()
                            .ifPresent(prior -> checks.notePriorOutput(run, output.id(), prior))));
        }
        prepare(
                flight,
                steps,
                () -> lanes.run(CallLimiter.Kind.POST, run.clusterId(), () -> post(flight, task, request)));
    }

    public void giveBack(Flight flight, @Nullable Outage outage) {
        recorder.record(
                flight.report(RunReport.Kind.NOT_SENT, null, outage),
                () -> flights.remove(flight),
                () -> flights.remove(flight));
    }

    /** Each step takes its turn at its own store, so that a store that hangs holds up only the runs that need it. */
    private void prepare(Flight flight, List<Step> steps, Runnable send) {
        Step step = steps.get(0);
        boolean last = steps.size() == 1;
        pendingStarts.preparing(step.storeId());
        lanes.run(CallLimiter.Kind.PREPARE, step.storeId(), () -> {
            boolean taken = take(flight, step);
            if (taken && !last) {
                prepare(flight, steps.subList(1, steps.size()), send);
            }
            pendingStarts.prepared(flight.run, step.storeId(), taken && last);
            if (taken && last) {
                send.run();
            }
        });
    }

    /** False if the run was given back or has failed. */
    private boolean take(Flight flight, Step step) {
        Run run = flight.run;
        try {
            if (!closing) {
                step.work().run();
                return true;
            }
            giveBack(flight, null);
        } catch (StoreOutage e) {
            Instant now = clock.instant();
            giveBack(
                    flight,
                    Outage.ofActivity(run, step.storeId(), String.valueOf(e.getMessage()), now, now.plus(FIRST_PROBE)));
        } catch (DataAccessException e) {
            log.debug("The database was away while the run {} was prepared", run.id(), e);
            giveBack(flight, null);
        } catch (RuntimeException e) {
            if (!(e instanceof IllegalArgumentException)) {
                log.error("Could not prepare the run {}", run.id(), e);
            }
            flight.neverSent = true;
            finisher.end(
                    flight,
                    RunStatus.FAILED_EXECUTION,
                    RunError.of(String.valueOf(e.getMessage())),
                    String.valueOf(e.getMessage()));
        }
        return false;
    }

    private void post(Flight flight, Task task, Map<String, Object> request) {
        try {
            LivyClient livy = connections.cluster(task.cluster()).livy();
            Optional<Lookup<Integer>> outage = closing ? Optional.empty() : livy.outage();
            if (outage.isPresent()) {
                giveBack(
                        flight,
                        Outage.ofLivy(
                                flight.run,
                                outage.get().cause(),
                                clock.instant(),
                                outage.get().until()));
            } else if (closing || flight.wish != null || !lease.holds(flight.lease)) {
                // Livy cannot fence a POST, so this check of the lease is the last thing before it.
                giveBack(flight, null);
            } else {
                settle(
                        flight,
                        task,
                        livy.submit(
                                request,
                                said -> task.activity()
                                        .job()
                                        .mask(
                                                flight.run.span().window(),
                                                task.grid().zone())
                                        .apply(said)));
            }
        } catch (RuntimeException e) {
            log.error("Could not submit the run {}", flight.run.id(), e);
            settle(flight, task, new PostResult.Unknown("the POST failed within Sliced"));
        } finally {
            pendingStarts.sent(flight.run);
        }
    }

    private void settle(Flight flight, Task task, PostResult submission) {
        Instant now = clock.instant();
        if (submission instanceof PostResult.NotTaken notTaken) {
            giveBack(flight, Outage.ofLivy(flight.run, notTaken.cause(), now, notTaken.until()));
            return;
        }
        if (submission instanceof PostResult.Refused refused) {
            finisher.end(
                    flight,
                    RunStatus.FAILED_EXECUTION,
                    new RunError("Livy refused the batch: ", refused.message()),
                    refused.message());
            return;
        }
        Outage outage = null;
        if (submission instanceof PostResult.Accepted accepted) {
            flight.progress = flight.progress.found(
                    accepted.batch().id(), accepted.batch().appId(), now);
            flights.accepted(flight, accepted.batch().id());
            if (flight.run.attempt() == 0) {
                startDelay.record(Duration.between(task.due(flight.run.span().window()), now));
            }
        } else {
            String cause = ((PostResult.Unknown) submission).cause();
            flight.progress = flight.progress.at(
                    RunStatus.STARTING,
                    "The POST got no usable answer (" + cause + "), so its batch is being searched for.",
                    null);
            outage = Outage.ofLivy(flight.run, cause, now, now.plus(FIRST_PROBE));
        }
        recorder.record(flight.report(RunReport.Kind.NEWS, null, outage), () -> {}, () -> strays.watch(flight));
        tracker.pollAt(flight, now);
    }
}
