package dev.sliced.engine.track;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sliced.engine.timer.CallLimiter;
import dev.sliced.home.EngineSettings;
import dev.sliced.runner.livy.client.Application;
import dev.sliced.runner.livy.client.Batch;
import dev.sliced.runner.livy.client.ClusterClient;
import dev.sliced.runner.livy.client.LogPart;
import dev.sliced.runner.livy.client.Lookup;
import dev.sliced.slice.run.Outage;
import dev.sliced.slice.run.Run;
import dev.sliced.slice.run.RunError;
import dev.sliced.slice.run.RunProgress;
import dev.sliced.slice.run.RunStatus;
import dev.sliced.slice.run.StopReason;
import dev.sliced.window.DateTimes;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.stereotype.Component;

/** Polls each run until its end is known, and kills it if it must stop. */
@Component
final class Tracker {
    private static final Logger log = LoggerFactory.getLogger(Tracker.class);
    private static final Duration SHORTEST_PAUSE = Duration.ofMillis(10);
    // Livy drops a finished batch after ten minutes by default. YARN keeps thousands of applications.
    private static final Duration LIVY_MEMORY = Duration.ofMinutes(5);
    private static final Duration YARN_MEMORY = Duration.ofHours(6);

    private static final Duration SLOW_START = Duration.ofMinutes(5);

    private final OutageReports outages;
    private final YarnVisibility visibility;
    private final Connections connections;
    private final Flights flights;
    private final CallLimiter lanes;
    private final RunRecorder recorder;
    private final Finisher finisher;
    private final Closer closer;
    private final Clock clock;
    private final EngineSettings settings;

    Tracker(
            OutageReports outages,
            YarnVisibility visibility,
            Connections connections,
            Flights flights,
            CallLimiter lanes,
            RunRecorder recorder,
            Finisher finisher,
            Closer closer,
            Clock clock,
            EngineSettings settings) {
        this.outages = outages;
        this.visibility = visibility;
        this.connections = connections;
        this.flights = flights;
        this.lanes = lanes;
        this.recorder = recorder;
        this.finisher = finisher;
        this.closer = closer;
        this.clock = clock;
        this.settings = settings;
    }

    /** Goes on with a run from what is stored of it. False if it is followed here already. */
    boolean adopt(Flight flight) {
        if (!flights.add(flight)) {
            return false;
        }
        if (flight.progress.status().ended()) {
            closer.close(flight);
        } else {
            pollAt(flight, clock.instant());
        }
        return true;
    }

    void stop(Flight flight, StopReason why) {
        boolean news = flight.wish == null;
        flight.wish = why;
        if (news && flight.nextPoll.getAndSet(null) != null) {
            pollAt(flight, clock.instant());
        }
    }

    void pollAt(Flight flight, Instant when) {
        Object ticket = new Object();
        flight.nextPoll.set(ticket);
        lanes.runAt(when, CallLimiter.Kind.POLL, flight.run.clusterId(), () -> {
            if (!flight.nextPoll.compareAndSet(ticket, null)) {
                return;
            }
            Runnable poll = () -> step(flight, cluster -> poll(flight, cluster));
            if (reasonToStop(flight) == null) {
                poll.run();
            } else {
                lanes.run(CallLimiter.Kind.STOP, flight.run.clusterId(), poll);
            }
        });
    }

    /** No failure of ours may leave a run without a next step. */
    private void step(Flight flight, Consumer<ClusterClient> step) {
        try {
            if (flights.follows(flight)) {
                connections
                        .clusterOf(flight.run)
                        .ifPresentOrElse(
                                step,
                                () -> finisher.end(
                                        flight,
                                        RunStatus.OUTCOME_UNKNOWN,
                                        RunError.of("The linked service " + flight.run.clusterName()
                                                + " is not a cluster any more. Check the window's output."),
                                        ""));
            }
        } catch (RuntimeException e) {
            log.warn("Could not follow the run {}, and will try again", flight.run.id(), e);
            pollAt(flight, clock.instant().plus(settings.pollInterval()));
        }
    }

    private void poll(Flight flight, ClusterClient cluster) {
        RunProgress before = flight.progress;
        StopReason stop = reasonToStop(flight);
        Look look = Look.at(cluster, flight, stop != null);
        Instant now = clock.instant();
        Batch batch = look.realBatch(before);
        RunProgress seen = before.found(batch == null ? null : batch.id(), look.appId(before), now);
        if (batch != null
                && batch.finished()
                && batch.appId() == null
                && seen.appId() == null
                && look.application().isDown()
                && !cluster.yarn().refuses()) {
            flight.diedInAnOutage = true;
        }
        if (stop == StopReason.NEVER_STARTED
                && !before.killing()
                && (seen.appId() != null || batch == null || !batch.stillStarting())) {
            stop = null;
        }
        if (look.batch().isDown()) {
            // Only a look that Livy itself failed hints at a restart; a pause after an overload does not.
            seen = look.batch().suggestsRestart() ? seen.afterLivyWasAway() : seen;
        } else if (flight.firstAnswer == null) {
            flight.firstAnswer = now;
        }
        Lookup<Boolean> showsOurs =
                searchedOut(flight, now) && look.application().isAbsent() && seen.appId() == null
                        ? visibility.showsRunsLike(flight.run, cluster)
                        : Lookup.found(seen.appId() != null);
        if (showsOurs.isDown()) {
            look = new Look(look.batch(), showsOurs.then(unused -> Lookup.absent()), look.proven());
        }
        Judge.Verdict verdict =
                Judge.decide(facts(flight, seen, stop, cluster, Boolean.TRUE.equals(showsOurs.value()), now), look);
        flight.searchingSince =
                verdict.action() == Judge.Action.SEARCH ? requireNonNullElse(flight.searchingSince, now) : null;
        flight.progress = seen.at(
                verdict.action() == Judge.Action.END ? seen.status() : verdict.status(),
                verdict.note(),
                verdict.disagreement());

        if (verdict.action() == Judge.Action.END) {
            finisher.finish(flight, cluster, look, verdict, later -> pollAt(flight, later));
        } else if (verdict.action() == Judge.Action.KILL) {
            kill(flight, cluster, look, requireNonNull(stop));
        } else {
            Outage outage = outages.of(flight, cluster, look, now);
            if (!flight.progress.equals(before) || outage != null) {
                recorder.record(
                        flight.report(RunReport.Kind.NEWS, null, outage), () -> {}, () -> flights.remove(flight));
            }
            pollAt(
                    flight,
                    DateTimes.later(
                            nextPoll(flight, now, stop == null), look.batch().until()));
        }
    }

    private boolean searchedOut(Flight flight, Instant now) {
        Instant since = flight.searchingSince;
        return since != null && !now.isBefore(since.plus(settings.lookupTimeout()));
    }

    private @Nullable StopReason reasonToStop(Flight flight) {
        Instant now = clock.instant();
        Instant deadline = flight.run.deadline();
        StopReason asked = flight.wish != null ? flight.wish : flight.progress.stop();
        if (asked != null) {
            return asked;
        }
        if (deadline != null && !now.isBefore(deadline)) {
            return StopReason.TIMEOUT;
        }
        return flight.progress.status() == RunStatus.STARTING && !now.isBefore(flight.run.startBy())
                ? StopReason.NEVER_STARTED
                : null;
    }

    private Judge.Facts facts(
            Flight flight,
            RunProgress progress,
            @Nullable StopReason stop,
            ClusterClient cluster,
            boolean yarnShowsOurs,
            Instant now) {
        Run run = flight.run;
        Instant since = flight.searchingSince;
        boolean sameCluster = cluster.address().equals(run.clusterUrl());
        return new Judge.Facts(
                run,
                progress,
                stop,
                searchedOut(flight, now),
                sameCluster
                        && !progress.livyWasAway()
                        && requireNonNullElse(flight.firstAnswer, now)
                                .isBefore(run.createdAt().plus(LIVY_MEMORY)),
                sameCluster
                        && requireNonNullElse(since, now)
                                .isBefore(run.createdAt().plus(YARN_MEMORY)),
                yarnShowsOurs,
                cluster.yarn().refuses(),
                now.isAfter(run.createdAt().plus(SLOW_START)),
                flight.diedInAnOutage);
    }

    /** The DELETE erases the log, and makes the batch look lost. So the log and the intent are committed first. */
    private void kill(Flight flight, ClusterClient cluster, Look look, StopReason stop) {
        Batch batch = look.batch().value();
        if (!flight.progress.killing()) {
            String livyLog = Optional.ofNullable(batch)
                    .map(found -> cluster.livy().logInTime(found.id()).value())
                    .map(LogPart::text)
                    .orElse(null);
            flight.livyLog = livyLog;
            flight.progress = flight.progress.stopping(stop, true);
            recorder.record(
                    flight.report(RunReport.Kind.NEWS, livyLog, null),
                    () -> pollAt(flight, clock.instant()),
                    () -> flights.remove(flight));
            return;
        }
        Application application = look.application().value();
        boolean throughLivy = batch != null && !batch.finished() && look.mayDelete(flight.progress);
        if (batch != null && throughLivy) {
            cluster.livy().delete(batch.id());
        }
        // Livy skips the kill of a batch that it thinks is over, and only logs a kill that fails.
        if (application != null && (!throughLivy || flight.kills.get() > 0)) {
            Lookup<Boolean> answer = cluster.yarn().kill(application.id());
            if (answer.value() == null) {
                flight.progress = flight.progress.at(
                        flight.progress.status(),
                        "It still runs, and YARN does not take the kill: " + answer.cause(),
                        null);
            }
        }
        long pause = Math.min(
                50L << Math.min(flight.kills.getAndIncrement(), 10),
                settings.pollInterval().toMillis());
        recorder.record(
                flight.report(RunReport.Kind.NEWS, null, null),
                () -> pollAt(flight, clock.instant().plusMillis(pause)),
                () -> flights.remove(flight));
    }

    /** The pause grows with the run's age, so that a short job's end is seen soon and a long job costs few calls. */
    private Instant nextPoll(Flight flight, Instant now, boolean watchDeadline) {
        Duration pause =
                Duration.between(flight.run.createdAt(), now).dividedBy(2).plus(SHORTEST_PAUSE);
        Instant next = now.plus(
                pause.isNegative() || pause.compareTo(settings.pollInterval()) > 0 ? settings.pollInterval() : pause);
        Instant deadline = flight.run.deadline();
        if (watchDeadline && flight.wish != null) {
            return now;
        }
        return watchDeadline && deadline != null ? DateTimes.earlier(next, deadline) : next;
    }
}
