package dev.sliced.support;

import static java.util.Comparator.comparing;

import dev.sliced.engine.timer.WorkTimer;
import java.time.Clock;
import java.time.Instant;
import java.util.PriorityQueue;

/** Stands in for Quartz: jobs run on the test's thread, when the test says so. */
public final class SteppedTimer implements WorkTimer {
    private record Job(Instant when, long order, String name, Runnable work) {}

    private final PriorityQueue<Job> timer =
            new PriorityQueue<>(comparing(Job::when).thenComparing(Job::order));
    private final Clock clock;
    private long counter;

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

    synchronized void clear() {
        timer.clear();
    }
}
