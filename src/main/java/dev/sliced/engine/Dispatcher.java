package dev.sliced.engine;

import dev.sliced.catalog.Catalog;
import dev.sliced.slice.Claims;
import dev.sliced.slice.Line;
import dev.sliced.slice.Progress;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.springframework.boot.context.properties.bind.Name;
import org.springframework.stereotype.Component;

/** Claims as many slices as this replica can send at once, and hands them to the submitter. */
@Component
final class Dispatcher implements Duty {
    private final Catalog catalog;
    private final Claims claims;
    private final Line line;
    private final Lease lease;
    private final Flights flights;
    private final Submitter submitter;
    private final JobFileFinder finder;
    private final Sendings sendings;
    private final Duties duties;
    private final Clock clock;
    private final Settings settings;
    private long lastLease;
    private Instant nextSweep = Instant.MIN;

    Dispatcher(
            Catalog catalog,
            Claims claims,
            Line line,
            Lease lease,
            Flights flights,
            Submitter submitter,
            JobFileFinder finder,
            Sendings sendings,
            Duties duties,
            Clock clock,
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
        this.clock = clock;
        this.settings = settings;
    }

    @Override
    public Name name() {
        return Name.DISPATCH;
    }

    @Override
    public Optional<Instant> pass() {
        long leaseId = lease.id().orElse(0);
        if (leaseId != lastLease || !lease.holds(leaseId)) {
            lastLease = leaseId;
            nextSweep = Instant.MIN;
        }
        if (!lease.holds(leaseId)) {
            return Optional.empty();
        }
        Set<Long> factories = duties.takeToDispatch();
        Instant sweepAfterThis = nextSweep;
        if (!clock.instant().isBefore(nextSweep)) {
            factories.addAll(line.factoriesWithWork());
            sweepAfterThis = clock.instant().plus(Duties.SWEEP);
        }
        // A pass that fails has lost its hints, so the next one must sweep.
        nextSweep = Instant.MIN;
        Duties.forEach(factories, id -> dispatch(id, leaseId));
        nextSweep = sweepAfterThis;
        return Optional.of(nextSweep);
    }

    private void dispatch(long factoryId, long leaseId) {
        Sendings.Room room = sendings.room(factoryId);
        List<Runnable> launches = new ArrayList<>();
        JobFileFinder.SharedLooks files = finder.sharedLooks();
        List<Flight> claimed = new ArrayList<>();
        Optional<Claims.Round> round;
        try {
            round = catalog.locked(factoryId, factory -> {
                Claims.Round result = claims.claim(factory, leaseId, room, settings.startTimeout());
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
