package dev.sliced.engine;

import dev.sliced.catalog.Catalog;
import dev.sliced.slice.Claims;
import dev.sliced.slice.Line;
import dev.sliced.slice.Progress;
import dev.sliced.slice.Selection;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.springframework.boot.context.properties.bind.Name;
import org.springframework.stereotype.Component;

/** Claims as many slices as this replica can send at once, and hands them to the submitter. */
@Component
final class Dispatcher implements FactoryDuty {
    private final Catalog catalog;
    private final Claims claims;
    private final Line line;
    private final Lease lease;
    private final Flights flights;
    private final Submitter submitter;
    private final JobFileFinder finder;
    private final Sendings sendings;
    private final Duties duties;

    private final Settings settings;
    private final Splitter splitter;

    Dispatcher(
            Catalog catalog,
            Claims claims,
            Line line,
            Lease lease,
            Flights flights,
            Submitter submitter,
            JobFileFinder finder,
            Sendings sendings,
            Splitter splitter,
            Duties duties,
            Settings settings) {
        this.catalog = catalog;
        this.claims = claims;
        this.line = line;
        this.lease = lease;
        this.flights = flights;
        this.submitter = submitter;
        this.finder = finder;
        this.sendings = sendings;
        this.duties = duties;
        this.splitter = splitter;
        this.settings = settings;
    }

    @Override
    public Name name() {
        return Name.DISPATCH;
    }

    @Override
    public Optional<Instant> pass() {
        if (lease.id().stream().anyMatch(lease::holds)) {
            line.factoriesWithWork().forEach(duties::dispatch);
            splitter.resume(Name.DISPATCH);
        }
        return Optional.empty();
    }

    /** Without a lease it does nothing, and the lease keeper asks for a pass once there is one again. */
    @Override
    public void step(long factoryId) {
        lease.id().stream()
                .filter(lease::holds)
                .forEach(leaseId ->
                        splitter.run(Name.DISPATCH, factoryId, selection -> dispatch(factoryId, leaseId, selection)));
    }

    private void dispatch(long factoryId, long leaseId, Selection selection) {
        Sendings.Room room = sendings.room(factoryId);
        List<Runnable> launches = new ArrayList<>();
        JobFileFinder.SharedLooks files = finder.sharedLooks();
        List<Flight> claimed = new ArrayList<>();
        Optional<Claims.Round> round;
        try {
            round = catalog.locked(factoryId, factory -> {
                Claims.Round result = claims.claim(factory, leaseId, room, settings.startTimeout(), selection);
                for (Claims.Claim claim : result.claims()) {
                    Flight flight = new Flight(claim.run(), leaseId, Progress.NEW);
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
            sendings.satisfied(factoryId);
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
