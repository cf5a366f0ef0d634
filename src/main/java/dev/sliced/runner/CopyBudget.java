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
        double share = processors / (now - giveWayUntil < 0 ? 8.0 : 2.0);
        paidAt = now + Math.max(paidAt - now, -nanos) + (long) (nanos / share);
        return Duration.ofNanos(Math.max(0, paidAt - now));
    }
}
