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
    /** What the run waits for. */
    enum Phase {
        /** The commit of its claim. */
        CLAIMED,
        /** The result of its one start. */
        STARTING,
        /** The time of its next poll. */
        BETWEEN_POLLS,
        /** The runner's observation. */
        POLLING,
        /** The commit of the intent to stop it, or the runner's try to do so. */
        STOPPING,
        /** The copy of its log, and then the commit of its outcome. */
        ENDING,
        /** The commit of a failure that came before anything was sent. */
        FAILING_UNSENT,
        /** The runner's clean-up, and then the commit that lets go of the run. */
        CLEANING_UP,
        /**
         * The start went out after the run had passed to another replica. The run waits until that replica adopts the
         * job, or the job is stopped.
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
