package dev.sliced.engine;

import dev.sliced.database.DatabaseClock;
import dev.sliced.engine.timer.BackgroundDuty;
import dev.sliced.engine.track.Leases;
import dev.sliced.engine.track.OwnLease;
import dev.sliced.text.Plain;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.context.properties.bind.Name;
import org.springframework.stereotype.Component;

/** Keeps the service's clock in step with the database's, and reports when this machine's clock is off. */
@Component
final class ClockSynchronizer implements BackgroundDuty {
    private static final long NOTABLE_SECONDS = 2;
    private static final Logger log = LoggerFactory.getLogger(ClockSynchronizer.class);

    private final DatabaseClock clock;
    private final OwnLease lease;
    private final Leases leases;
    private long skewSeconds;
    private long notedOnLease;

    ClockSynchronizer(DatabaseClock clock, OwnLease lease, Leases leases) {
        this.clock = clock;
        this.lease = lease;
        this.leases = leases;
    }

    @Override
    public Name name() {
        return Name.CLOCK;
    }

    @Override
    public Optional<Instant> pass() {
        clock.synchronize();
        long measured = clock.skewSeconds();
        long notable = Math.abs(measured) < NOTABLE_SECONDS ? 0 : measured;
        if (Math.abs(notable - skewSeconds) >= NOTABLE_SECONDS) {
            skewSeconds = notable;
            notedOnLease = 0;
            if (notable == 0) {
                log.info("This machine's clock agrees with the database's again");
            } else {
                log.warn("This machine's clock is {}", describe(notable));
            }
        }
        // The skew is stored on the lease, so that every replica can show it in the status.
        lease.id().stream().filter(id -> id != notedOnLease).forEach(id -> {
            leases.noteSkew(id, skewSeconds);
            notedOnLease = id;
        });
        return Optional.empty();
    }

    static String describe(long skewSeconds) {
        return Plain.of(Duration.ofSeconds(Math.abs(skewSeconds))) + (skewSeconds > 0 ? " ahead of" : " behind")
                + " the database's, which Sliced goes by";
    }
}
