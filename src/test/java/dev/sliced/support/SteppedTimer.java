package dev.sliced.support;

import static java.util.Comparator.comparing;
import static org.awaitility.Awaitility.await;

import dev.sliced.engine.timer.WorkTimer;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.PriorityQueue;
import java.util.function.BooleanSupplier;

/** Stands in for Quartz: jobs run on the test's thread, when the test says so. */
public final class SteppedTimer implements WorkTimer {
    private record Job(Instant when, long order, String name, Runnable work) {}

    private final PriorityQueue<Job> timer =
            new PriorityQueue<>(comparing(Job::when).thenComparing(Job::order));
    private final Clock clock;
    private long counter;
    private volatile BooleanSupplier backgroundIsQuiet = () -> true;

    SteppedTimer(Clock clock) {
        this.clock = clock;
    }

    @Override
    public synchronized void at(Instant when, String name, Runnable work) {
        timer.add(new Job(when, counter++, name, work));
    }

    public synchronized Instant next() {
        return timer.isEmpty() ? Instant.MAX : timer.peek().when();
    }

    /** Runs every due job, including the jobs that become due as a result. */
    public void settle() {
        settleUntil("nothing");
    }

    /**
     * Like {@link #settle}, but stops just before the first job of this name, to simulate a process that stops there.
     */
    public void settleUntil(String name) {
        for (int steps = 0; steps < 200_000; steps++) {
            if (next().isAfter(clock.instant())) {
                awaitBackground();
            }
            Job job;
            synchronized (this) {
                if (next().isAfter(clock.instant()) || timer.peek().name().equals(name)) {
                    return;
                }
                job = timer.remove();
            }
            job.work().run();
        }
        throw new AssertionError("the engine never comes to rest");
    }

    /**
     * Copies and procedures run on real threads. The engine is at rest only once this says that those have ended, or
     * are held.
     */
    public void waitsFor(BooleanSupplier quiet) {
        backgroundIsQuiet = quiet;
    }

    public void awaitBackground() {
        if (!backgroundIsQuiet.getAsBoolean()) {
            await().pollInSameThread()
                    .pollInterval(Duration.ofMillis(2))
                    .atMost(Duration.ofMinutes(2))
                    .until(backgroundIsQuiet::getAsBoolean);
        }
    }

    synchronized void clear() {
        timer.clear();
    }
}
