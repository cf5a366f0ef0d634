package dev.sliced.engine.track;

import dev.sliced.home.EngineSettings;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.OptionalLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/** This replica's lease, and whether it is certain to be valid without asking the database. */
@Component
public final class OwnLease {
    /**
     * The lease is trusted only while all three clocks say that time is left. The service's and the machine's clocks
     * can be set back, and {@code nanoTime} stands still while the machine is suspended.
     */
    private record Term(long id, Instant until, long untilNanos, Instant untilOnThisMachine) {}

    private static final Clock THIS_MACHINE = Clock.systemUTC();

    private final Clock clock;
    private final Duration trusted;
    private volatile @Nullable Term term;

    OwnLease(Clock clock, EngineSettings settings) {
        this.clock = clock;
        this.trusted = settings.lease().multipliedBy(4).dividedBy(5);
    }

    /**
     * Starts the term before {@code ask} calls the database, so that the lease expires here earlier than in the
     * database.
     */
    void extend(Supplier<OptionalLong> ask) {
        Instant until = clock.instant().plus(trusted);
        long untilNanos = System.nanoTime() + trusted.toNanos();
        Instant untilOnThisMachine = THIS_MACHINE.instant().plus(trusted);
        OptionalLong id = ask.get();
        term = id.isPresent() ? new Term(id.getAsLong(), until, untilNanos, untilOnThisMachine) : null;
    }

    /** The lease last held, which may have run out. */
    public OptionalLong id() {
        Term current = term;
        return current == null ? OptionalLong.empty() : OptionalLong.of(current.id());
    }

    public boolean holds(long id) {
        Term current = term;
        return current != null
                && current.id() == id
                && System.nanoTime() - current.untilNanos() < 0
                && clock.instant().isBefore(current.until())
                && THIS_MACHINE.instant().isBefore(current.untilOnThisMachine());
    }
}
