package dev.sliced.engine.dispatch;

import dev.sliced.catalog.Catalog;
import dev.sliced.engine.timer.DutyScheduler;
import dev.sliced.engine.timer.FailureIsolator;
import dev.sliced.engine.timer.PerFactoryDuty;
import dev.sliced.engine.track.Flight;
import dev.sliced.engine.track.Flights;
import dev.sliced.engine.track.JobFileFinder;
import dev.sliced.engine.track.OwnLease;
import dev.sliced.engine.track.PendingStarts;
import dev.sliced.engine.track.Submitter;
import dev.sliced.home.EngineSettings;
import dev.sliced.slice.WorkSelection;
import dev.sliced.slice.run.RunProgress;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.springframework.boot.context.properties.bind.Name;
import org.springframework.stereotype.Component;

/** Claims as many slices as this replica can send at once, and hands them to the submitter. */
@Component
final class Dispatcher implements PerFactoryDuty {
    private final Catalog catalog;
    private final Claims claims;
    private final DispatchQueue dispatchQueue;
    private final OwnLease lease;
    private final Flights flights;
    private final Submitter submitter;
    private final JobFileFinder finder;
    private final PendingStarts pendingStarts;
    private final DutyScheduler duties;

    private final EngineSettings settings;
    private final FailureIsolator isolator;

    Dispatcher(
            Catalog catalog,
            Claims claims,
            DispatchQueue dispatchQueue,
            OwnLease lease,
            Flights flights,
            Submitter submitter,
            JobFileFinder finder,
            PendingStarts pendingStarts,
            FailureIsolator isolator,
            DutyScheduler duties,
            EngineSettings settings) {
        this.catalog = catalog;
        this.claims = claims;
        this.dispatchQueue = dispatchQueue;
        this.lease = lease;
        this.flights = flights;
        this.submitter = submitter;
        this.finder = finder;
        this.pendingStarts = pendingStarts;
        this.duties = duties;
        this.isolator = isolator;
        this.settings = settings;
    }

    @Override
    public Name name() {
        return Name.DISPATCH;
    }

    @Override
    public Optional<Instant> pass() {
        if (lease.id().stream().anyMatch(lease::holds)) {
            dispatchQueue.factoriesWithWork().forEach(duties::dispatch);
            isolator.resume(Name.DISPATCH);
        }
        return Optional.empty();
    }

    /** Without a lease it does nothing, and the lease keeper asks for a pass once there is one again. */
    @Override
    public void step(long factoryId) {
        lease.id().stream()
                .filter(lease::holds)
                .forEach(leaseId ->
                        isolator.run(Name.DISPATCH, factoryId, selection -> dispatch(factoryId, leaseId, selection)));
    }

    private void dispatch(long factoryId, long leaseId, WorkSelection selection) {
        PendingStarts.Room room = pendingStarts.room(factoryId);
        List<Runnable> launches = new ArrayList<>();
        JobFileFinder.SharedLooks files = finder.sharedLooks();
        List<Flight> claimed = new ArrayList<>();
        Optional<Claims.Round> round;
        try {
            round = catalog.locked(factoryId, factory -> {
                Claims.Round result = claims.claim(factory, leaseId, room, settings.startTimeout(), selection);
                for (Claims.Claim claim : result.claims()) {
                    Flight flight = new Flight(claim.run(), leaseId, RunProgress.NEW);
                    // Known here before the commit, so that the lease keeper cannot mistake it for an orphan.
                    flights.add(flight);
                    claimed.add(flight);
                    launches.add(() -> submitter.launch(flight, factory, claim.task(), files));
                }
                return result;
            });
        } catch (RuntimeException e) {
            // The commit may have happened with its answer lost. Either way, nothing was sent.
            claimed.forEach(flight -> submitter.giveBack(flight, null));
            throw e;
        }
        if (!room.wasShort() && !round.map(Claims.Round::more).orElse(false)) {
            pendingStarts.satisfied(factoryId);
        }
        launches.forEach(Runnable::run);
        round.ifPresent(result -> {
            if (result.again()) {
                duties.dispatch(factoryId);
            }
            if (result.parkedForTime()) {
                duties.wake(Name.PLAN);
            }
            if (result.awaitsExternal()) {
                duties.wake(Name.SENSE);
            }
        });
    }
}
