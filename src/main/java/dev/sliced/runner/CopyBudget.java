package dev.sliced.runner;

import java.time.Duration;
import org.springframework.stereotype.Component;

/**
 * Shares the processors between copies and the engine. All copies together get half of them, and an eighth while the
 * engine is starting other runs. Thread priorities would be simpler, but the JVM ignores them on Linux.
 */
@Component
public final class CopyBudget {
    private static final long GIVE_WAY_NANOS = Duration.ofMillis(200).toNanos();

    // A copy waits for its database between bursts of work. It may catch up on this much of such a wait.
    private static final long CATCH_UP_NANOS = Duration.ofMillis(50).toNanos();

    private final int processors = Runtime.getRuntime().availableProcessors();
    private volatile long giveWayUntil = System.nanoTime();

    /** When the processor time that copies have used so far is paid off. */
    private long paidAt = System.nanoTime();

    /** The engine calls this when it claims a run that is no copy. */
    public void giveWay() {
        giveWayUntil = System.nanoTime() + GIVE_WAY_NANOS;
    }

    /** Books processor time that a copy has just used, and returns how long that copy must now pause. */
    public synchronized Duration spend(long nanos) {
        long now = System.nanoTime();
        boolean givesWay = now - giveWayUntil < 0;
        double share = processors / (givesWay ? 8.0 : 2.0);
        paidAt = now + Math.max(paidAt - now, givesWay ? -nanos : -CATCH_UP_NANOS) + (long) (nanos / share);
        return Duration.ofNanos(Math.max(0, paidAt - now));
    }
}
