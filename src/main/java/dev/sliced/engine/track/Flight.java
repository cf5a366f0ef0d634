package dev.sliced.engine.track;

import dev.sliced.slice.run.Outage;
import dev.sliced.slice.run.Run;
import dev.sliced.slice.run.RunProgress;
import dev.sliced.slice.run.StopReason;
import java.time.Instant;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** A run that this replica follows. One step works on it at a time; only a wish to stop comes from outside. */
public final class Flight {
    final Run run;
    final long lease;

    volatile RunProgress progress;
    /** When the search for a run of unknown fate began, counting only time in which the cluster answered. */
    volatile @Nullable Instant searchingSince;
    /** The first look after the POST, which must come before Livy can have dropped a finished batch. */
    volatile @Nullable Instant firstAnswer;

    volatile @Nullable StopReason wish;
    /** Livy gave this run's batch id to a later one. */
    volatile boolean idReused;

    /** YARN was out of reach while Livy's batch had ended with no application. */
    volatile boolean diedInAnOutage;

    volatile boolean neverSent;
    volatile @Nullable String livyLog;

    /** The job's files as they were when it was sent. Unknown after a takeover. */
    volatile @Nullable JobFiles jobFiles;

    final AtomicInteger kills = new AtomicInteger();
    final AtomicInteger logFailures = new AtomicInteger();

    /** The poll that is waiting for its time, which a wish to stop may take over. */
    final AtomicReference<@Nullable Object> nextPoll = new AtomicReference<>();

    public Flight(Run run, long lease, RunProgress progress) {
        this.run = run;
        this.lease = lease;
        this.progress = progress;
    }

    RunReport report(RunReport.Kind kind, @Nullable String log, @Nullable Outage outage) {
        return new RunReport(run, lease, kind, progress, log, outage);
    }
}
