package dev.sliced.runner;

import java.time.Duration;
import java.util.function.LongSupplier;
import org.springframework.stereotype.Component;

/**
 * Shares the processors between copies and the engine. All copies together get half of them, and far less while the
 * engine is starting other runs. Thread priorities would be simpler, but the JVM ignores them on Linux.
 */
@Component
public final class CopyBudget {
    private static final double USUAL_SHARE = 1.0 / 2;

    // This small because a copy also keeps its database busy, and the engine may use the same server.
    private static final double SHARE_WHILE_GIVING_WAY = 1.0 / 32;

    private static final long GIVE_WAY_NANOS = Duration.ofMillis(200).toNanos();

    // A copy waits for its database between bursts of work. It may catch up on this much of such a wait.
    private static final long CATCH_UP_NANOS = Duration.ofMillis(50).toNanos();

    private final int processors;
    private final LongSupplier nanoTime;
    private volatile long giveWayUntil;

    /** When the processor time that copies have used so far is paid off. */
    private long paidAt;

    public CopyBudget() {
        this(Runtime.getRuntime().availableProcessors(), System::nanoTime);
    }

    CopyBudget(int processors, LongSupplier nanoTime) {
        this.processors = processors;
        this.nanoTime = nanoTime;
        this.giveWayUntil = nanoTime.getAsLong();
        this.paidAt = giveWayUntil;
    }

    /** The engine calls this when it claims a run that is no copy. */
    public void giveWay() {
        giveWayUntil = nanoTime.getAsLong() + GIVE_WAY_NANOS;
    }

    /** Books processor time that a copy has just used, and returns how long that copy must now pause. */
    public synchronized Duration spend(long nanos) {
        long now = nanoTime.getAsLong();
        boolean givesWay = now - giveWayUntil < 0;
        long payFrom = now + Math.max(paidAt - now, givesWay ? -nanos : -CATCH_UP_NANOS);

        // The usual rate applies again when giving way ends. Otherwise one long burst would stall every copy.
        double slowRate = processors * SHARE_WHILE_GIVING_WAY;
        double paidSlowly = givesWay ? Math.min((double) nanos, Math.max(0, giveWayUntil - payFrom) * slowRate) : 0;
        paidAt = payFrom + (long) (paidSlowly / slowRate + (nanos - paidSlowly) / (processors * USUAL_SHARE));
        return Duration.ofNanos(Math.max(0, paidAt - now));
    }
}
