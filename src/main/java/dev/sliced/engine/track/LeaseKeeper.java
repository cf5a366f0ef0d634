package dev.sliced.engine.track;

import dev.sliced.catalog.Catalog;
import dev.sliced.engine.timer.BackgroundDuty;
import dev.sliced.engine.timer.DutyScheduler;
import dev.sliced.home.EngineSettings;
import dev.sliced.runner.Runners;
import dev.sliced.slice.run.RunRow;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.context.properties.bind.Name;
import org.springframework.stereotype.Component;

/**
 * Renews this replica's lease as its heartbeat, takes over the runs of replicas that are gone, and passes on users'
 * requests to stop runs.
 */
@Component
public final class LeaseKeeper implements BackgroundDuty {
    private static final Logger log = LoggerFactory.getLogger(LeaseKeeper.class);

    private final Leases leases;
    private final OwnLease lease;

    private final RunSupervisor supervisor;
    private final Catalog catalog;
    private final Runners runners;
    private final DutyScheduler scheduler;
    private final Clock clock;
    private final EngineSettings settings;
    private boolean takeOverInDoubt;

    LeaseKeeper(
            Leases leases,
            OwnLease lease,
            RunSupervisor supervisor,
            Catalog catalog,
            Runners runners,
            DutyScheduler scheduler,
            Clock clock,
            EngineSettings settings) {
        this.leases = leases;
        this.lease = lease;

        this.supervisor = supervisor;
        this.catalog = catalog;
        this.runners = runners;
        this.scheduler = scheduler;
        this.clock = clock;
        this.settings = settings;
    }

    @Override
    public Name name() {
        return Name.LEASE;
    }

    @Override
    public Optional<Instant> pass() {
        boolean wasSure = lease.id().stream().anyMatch(lease::holds);
        long id = renew();
        if (!wasSure) {
            scheduler.wake(Name.DISPATCH);
        }
        // If the database's answer to the last takeover was lost, this lease may own runs that are not tracked here
        // yet.
        List<RunRow> runs = new ArrayList<>(takeOverInDoubt ? leases.runsOf(id) : List.of());
        takeOverInDoubt = true;
        runs.addAll(leases.takeOver(id, runners.names()));
        takeOverInDoubt = false;
        long adopted = runs.stream().filter(row -> adopt(row, id)).count();
        if (adopted > 0) {
            log.info("Took over {} runs", adopted);
        }
        Set<Long> factories = supervisor.factoriesWithRuns();
        if (!factories.isEmpty()) {
            leases.stops(id).forEach(request -> supervisor.requestStop(request.id(), request.stop()));
            // Polls use the cached linked services, which another replica may have changed. Reloading them can wait for
            // the factory's lock, so it is left to a dispatch step on the factory's worker.
            factories.stream().filter(catalog::isBehind).forEach(scheduler::dispatch);
        }
        return Optional.of(clock.instant().plus(settings.lease().dividedBy(5)));
    }

    /** A run whose stored state cannot be read is tried again in the next pass, and holds up no other run. */
    private boolean adopt(RunRow row, long leaseId) {
        try {
            return supervisor.takeOver(row, leaseId);
        } catch (RuntimeException e) {
            log.error(
                    "Could not take over the run {}, and will try again",
                    row.run().id(),
                    e);
            takeOverInDoubt = true;
            return false;
        }
    }

    /** Ends the lease, so that other replicas can take over this replica's runs at once. */
    public void resign() {
        OptionalLong id = lease.id();
        lease.extend(OptionalLong::empty);
        supervisor.leaseLost();
        id.ifPresent(leases::end);
    }

    private long renew() {
        OptionalLong held = lease.id();
        if (held.isPresent()) {
            lease.extend(() -> leases.renew(held.getAsLong(), settings.lease()) ? held : OptionalLong.empty());
            if (lease.id().isPresent()) {
                return held.getAsLong();
            }
            log.warn("This replica was away for longer than its lease, so its runs have gone to others");
            supervisor.leaseLost();
        }
        lease.extend(() -> OptionalLong.of(leases.begin(settings.lease())));
        return renew();
    }
}
