package dev.sliced.engine.track;

import dev.sliced.runner.Attempt;
import dev.sliced.runner.RunnerState;
import dev.sliced.slice.run.Run;
import dev.sliced.slice.run.RunProgress;
import dev.sliced.slice.run.StopReason;
import java.time.Instant;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * The state of one run in {@link RunLifecycle}.
 *
 * @param leaseId the lease under which this replica may write the run
 * @param stopRequest what a user, or the deletion of the pipeline, has asked for
 */
record TrackedRun(
        Attempt attempt,
        long leaseId,
        Phase phase,
        @Nullable StopReason stopRequest,
        Counts counts) {
    /** What the run waits for. {@link RunLifecycle#step} has the transitions. */
    enum Phase {
        /** Waits for the commit of its claim. */
        CLAIMED,
        /** Waits for the result of its one start. */
        STARTING,
        /**
         * Waits for the result of its start, but the lease has ended meanwhile. The result is still reported, since it
         * may be a stray job.
         */
        STARTING_WITHOUT_LEASE,
        /** Waits for its first step on this replica, after a takeover. */
        TAKEN_OVER,
        /** Waits for the time of its next poll. */
        BETWEEN_POLLS,
        /** Waits for its turn among the polls that may lead to a stop. */
        QUEUED_TO_STOP,
        /** Waits for the runner's observation. */
        POLLING,
        /** Waits for the runner's try to stop the job. */
        STOPPING,
        /** Waits for the commit of the intent to stop the job, or of a try to stop it. */
        COMMITTING_STOP,
        /** Waits for the copy of its log to the job's store. */
        COPYING_LOG,
        /** Waits for the commit of its outcome. */
        COMMITTING_END,
        /** Waits for the commit of a failure that came before anything was sent, and so needs no clean-up. */
        COMMITTING_UNSENT_END,
        /** Waits for the runner's clean-up. */
        CLEANING_UP,
        /** Has ended, and waits for a part of its log that the host did not have yet. */
        AWAITING_LOG,
        /** Waits for the copy of its completed log to the job's store. */
        COPYING_LATE_LOG,
        /** Waits for the commit of its completed log. */
        COMMITTING_LATE_LOG,
        /** Waits for the commit that lets go of the run. */
        CLOSING,
        /** Waits for nothing, unless the report of its start turns out to be fenced. */
        LEASE_LOST,
        /**
         * Its job was started after the run had passed to another replica. That replica must adopt the job, or it is
         * stopped.
         */
        STRAY,
        DONE
    }

    /**
     * {@code polls} numbers the scheduled polls. Only the latest one counts, since a stop request brings the next poll
     * forward.
     */
    record Counts(long polls, int stops) {}

    static TrackedRun claimed(Attempt attempt, long leaseId) {
        return new TrackedRun(
                attempt, leaseId, Phase.CLAIMED, /* stopRequest= */ null, new Counts(/* polls= */ 0, /* stops= */ 0));
    }

    static TrackedRun takenOver(Attempt attempt, long leaseId) {
        return claimed(attempt, leaseId).in(Phase.TAKEN_OVER);
    }

    Run run() {
        return attempt.run();
    }

    RunProgress progress() {
        return attempt.progress();
    }

    TrackedRun in(Phase next) {
        return new TrackedRun(attempt, leaseId, next, stopRequest, counts);
    }

    TrackedRun withStopRequest(StopReason reason) {
        return new TrackedRun(attempt, leaseId, phase, reason, counts);
    }

    TrackedRun withRunnerState(RunnerState state, Instant now) {
        return with(attempt.withState(state, now), counts);
    }

    TrackedRun withProgress(UnaryOperator<RunProgress> change) {
        return with(attempt.withProgress(change), counts);
    }

    TrackedRun countingPoll() {
        return with(attempt, new Counts(counts.polls() + 1, counts.stops()));
    }

    TrackedRun countingStop() {
        return with(attempt, new Counts(counts.polls(), counts.stops() + 1));
    }

    private TrackedRun with(Attempt nextAttempt, Counts nextCounts) {
        return new TrackedRun(nextAttempt, leaseId, phase, stopRequest, nextCounts);
    }
}
