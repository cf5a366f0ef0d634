package dev.sliced.engine.dispatch;

import dev.sliced.catalog.Catalog;
import dev.sliced.engine.timer.DutyScheduler;
import dev.sliced.engine.timer.FailureIsolator;
import dev.sliced.engine.timer.PerFactoryDuty;
import dev.sliced.engine.track.OwnLease;
import dev.sliced.engine.track.PendingStarts;
import dev.sliced.engine.track.RunSupervisor;
import dev.sliced.runner.SharedLookups;
import dev.sliced.runner.StartContext;
import dev.sliced.slice.WorkSelection;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.springframework.boot.context.properties.bind.Name;
import org.springframework.stereotype.Component;

/** Claims as many slices as this replica can start at once, and hands their runs to the {@link RunSupervisor}. */
@Component
record Dispatcher(
        Catalog catalog,
        Claims claims,
        DispatchQueue queue,
        OwnLease lease,
        RunSupervisor supervisor,
        PendingStarts pendingStarts,
        FailureIsolator isolator,
        DutyScheduler scheduler)
        implements PerFactoryDuty {
    private record Claimed(RunSupervisor.Handle run, StartContext context) {}

    @Override
    public Name name() {
        return Name.DISPATCH;
    }

    @Override
    public Optional<Instant> pass() {
        if (lease.id().stream().anyMatch(lease::holds)) {
            queue.factoriesWithWork().forEach(scheduler::dispatch);
            // A step that came while the lease was in doubt did nothing, and so did not schedule the next try of its
            // set-aside slices.
            isolator.resume(Name.DISPATCH);
        }
        return Optional.empty();
    }

    /** Does nothing without a lease. {@code LeaseKeeper} wakes this duty once the replica has a lease again. */
    @Override
    public void step(long factoryId) {
        lease.id().stream()
                .filter(lease::holds)
                .forEach(leaseId ->
                        isolator.run(Name.DISPATCH, factoryId, selection -> dispatch(factoryId, leaseId, selection)));
    }

    private void dispatch(long factoryId, long leaseId, WorkSelection selection) {
        PendingStarts.Room room = pendingStarts.room(factoryId);
        SharedLookups lookups = new SharedLookups();
        List<Claimed> claimed = new ArrayList<>();
        Set<Claims.Next> next;
        try {
            next = catalog.locked(factoryId, factory -> {
                        Claims.Round round = claims.claim(factory, leaseId, room, selection);
                        round.claims()
                                .forEach(claim -> claimed.add(new Claimed(
                                        supervisor.claimed(claim.attempt(), leaseId),
                                        new StartContext(factory, claim.task(), claim.leftOut(), lookups))));
                        return round.next();
                    })
                    .orElse(Set.of());
        } catch (RuntimeException e) {
            claimed.forEach(claim -> claim.run().claimFailed());
            throw e;
        }
        if (!room.wasShort() && !next.contains(Claims.Next.DISPATCH_WHEN_ROOM)) {
            pendingStarts.satisfied(factoryId);
        }
        claimed.forEach(claim -> claim.run().claimCommitted(claim.context()));
        if (next.contains(Claims.Next.DISPATCH_NOW)) {
            scheduler.dispatch(factoryId);
        }
        if (next.contains(Claims.Next.PLAN)) {
            scheduler.wake(Name.PLAN);
        }
        if (next.contains(Claims.Next.SENSE)) {
            scheduler.wake(Name.SENSE);
        }
    }
}
