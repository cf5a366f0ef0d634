package dev.sliced.engine.track;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sliced.engine.track.RunReport.Kind;
import dev.sliced.engine.track.TrackedRun.Phase;
import dev.sliced.runner.CleanUpResult;
import dev.sliced.runner.Observation;
import dev.sliced.runner.StartResult;
import dev.sliced.runner.StopResult;
import dev.sliced.slice.run.Outcome;
import dev.sliced.slice.run.RunError;
import dev.sliced.slice.run.RunStatus;
import dev.sliced.slice.run.StopReason;
import dev.sliced.window.DateTimes;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A run's life from claim to clean-up, as a pure state machine. {@link RunSupervisor} feeds it events and performs its
 * effects.
 *
 * <pre>
 * CLAIMED --- STARTING --- BETWEEN_POLLS === POLLING --- ENDING --- CLEANING_UP --- DONE
 *                               |               |
 *                               +-- STOPPING ---+
 * </pre>
 *
 * <p>A takeover joins at BETWEEN_POLLS, or at CLEANING_UP if the run has ended. A start that is refused or not sent
 * goes straight to ENDING. A report that is fenced leads to DONE, or to STRAY if it was the report of the start.
 */
record RunLifecycle(Duration pollInterval, Duration lookupTimeout) {
    private static final Duration SHORTEST_POLL_PAUSE = Duration.ofMillis(10);
    private static final Duration BETWEEN_STRAY_CHECKS = Duration.ofMillis(200);
    private static final Duration GIVE_UP_CLEANING_AFTER = Duration.ofDays(1);

    /** The next state, and what to do, in order. */
    record Step(TrackedRun state, List<RunEffect> effects) {
        static Step to(TrackedRun state, RunEffect... effects) {
            return new Step(state, List.of(effects));
        }

        Step precededBy(RunEffect first) {
            return new Step(
                    state, Stream.concat(Stream.of(first), effects.stream()).toList());
        }
    }

    Step step(TrackedRun run, RunEvent event, Instant now) {
        if (run.phase() == Phase.STRAY && event instanceof RunEvent.StrayChecked checked) {
            return strayChecked(run, checked, now);
        }
        if (run.phase() == Phase.STRAY || run.phase() == Phase.DONE) {
            // The late result of a call that was under way when this replica lost the run.
            return Step.to(run);
        }
        if (event instanceof RunEvent.ClaimCommitted claim) {
            return Step.to(run.in(Phase.STARTING), new RunEffect.Start(claim.context()));
        }
        if (event instanceof RunEvent.PreparationFailed failure) {
            return failBeforeStart(run, failure.message(), now);
        }
        if (event instanceof RunEvent.StartReturned start) {
            return startReturned(run, start.result(), now);
        }
        if (event instanceof RunEvent.TakenOver) {
            return run.progress().status().ended() ? cleanUpAt(run, now) : pollAt(run, now);
        }
        if (event instanceof RunEvent.PollDue due) {
            return pollDue(run, due.number(), now);
        }
        if (event instanceof RunEvent.Observed observed) {
            return observed(run, observed.observation(), observed.stop(), now);
        }
        if (event instanceof RunEvent.CallFailed) {
            return pollAt(run, now.plus(pollInterval));
        }
        if (event instanceof RunEvent.StopRequested request) {
            return stopRequested(run, request.reason(), now);
        }
        if (event instanceof RunEvent.StopSent sent) {
            return stopSent(run, sent.result(), now);
        }
        if (event instanceof RunEvent.LogCopied copy) {
            return writeEnd(run.withProgress(progress -> progress.withLogUri(copy.uri())), copy.log());
        }
        if (event instanceof RunEvent.LogNotCopied copy) {
            return logNotCopied(run, copy);
        }
        if (event instanceof RunEvent.CleanUpReturned cleanUp) {
            return cleanUpReturned(run, cleanUp.result(), now);
        }
        if (event instanceof RunEvent.Committed committed) {
            return committed(run, committed.report(), now);
        }
        if (event instanceof RunEvent.Fenced fenced) {
            return fenced(run, fenced.report(), now);
        }
        throw new IllegalStateException(event + " in the phase " + run.phase());
    }

    private static Step startReturned(TrackedRun run, StartResult result, Instant now) {
        if (result instanceof StartResult.NotSent notSent) {
            return Step.to(
                    run.in(Phase.ENDING),
                    new RunEffect.Write(RunReport.of(run, Kind.NOT_SENT).withOutage(notSent.outage())));
        }
        if (result instanceof StartResult.Refused refused) {
            return end(run, Outcome.failed(refused.error()), refused.log(), now);
        }
        // The first poll does not wait for the commit of the start, which would delay every short job.
        if (result instanceof StartResult.Unknown unknown) {
            TrackedRun next = run.withRunnerState(unknown.state(), now)
                    .withProgress(progress -> progress.withNote(unknown.note()));
            return pollAt(next, now)
                    .precededBy(
                            new RunEffect.Write(RunReport.of(next, Kind.SENT).withOutage(unknown.outage())));
        }
        TrackedRun next = run.withRunnerState(((StartResult.Started) result).state(), now);
        return pollAt(next, now).precededBy(write(next, Kind.SENT));
    }

    /** The host has never heard of this run, so there is no log to copy and nothing to clean up. */
    private static Step failBeforeStart(TrackedRun run, String message, Instant now) {
        TrackedRun failed = run.withProgress(progress -> progress.ended(Outcome.failed(RunError.of(message)), now))
                .in(Phase.FAILING_UNSENT);
        return Step.to(
                failed, new RunEffect.Write(RunReport.of(failed, Kind.ENDED).withLog(message)));
    }

    private static Step pollAt(TrackedRun run, Instant time) {
        TrackedRun next = run.in(Phase.BETWEEN_POLLS).countingPoll();
        return Step.to(next, new RunEffect.SchedulePoll(time, next.counts().polls()));
    }

    private static Step pollDue(TrackedRun run, long number, Instant now) {
        return number == run.counts().polls()
                ? Step.to(run.in(Phase.POLLING), new RunEffect.Observe(reasonToStop(run, now)))
                : Step.to(run);
    }

    private static @Nullable StopReason reasonToStop(TrackedRun run, Instant now) {
        StopReason asked =
                run.stopRequest() != null ? run.stopRequest() : run.progress().stop();
        if (asked != null) {
            return asked;
        }
        Instant deadline = run.run().deadline();
        if (deadline != null && !now.isBefore(deadline)) {
            return StopReason.TIMEOUT;
        }
        return run.progress().status() == RunStatus.STARTING
                        && !now.isBefore(run.run().startBy())
                ? StopReason.NEVER_STARTED
                : null;
    }

    private Step observed(TrackedRun before, Observation observation, @Nullable StopReason stop, Instant now) {
        TrackedRun run = before.withRunnerState(observation.state(), now);
        if (observation instanceof Observation.Unfinished seen) {
            TrackedRun next = run.withProgress(
                    progress -> progress.withStatus(seen.status()).withNote(seen.note()));
            Step poll = pollAt(next, DateTimes.later(nextPoll(next, stop, now), seen.notBefore()));
            boolean isNews = !next.progress().equals(before.progress()) || seen.outage() != null;
            return isNews
                    ? poll.precededBy(new RunEffect.Write(
                            RunReport.of(next, Kind.PROGRESS).withOutage(seen.outage())))
                    : poll;
        }
        if (observation instanceof Observation.Stoppable seen) {
            return stop(
                    run.withProgress(
                            progress -> progress.withStatus(seen.status()).withNote(seen.note())),
                    requireNonNull(stop),
                    seen.logSoFar());
        }
        if (observation instanceof Observation.Ended seen) {
            return end(run.withProgress(progress -> progress.withNote(seen.note())), seen.outcome(), seen.log(), now);
        }
        if (observation instanceof Observation.LookAgain again) {
            return pollAt(run, again.time());
        }
        return Step.to(run, new RunEffect.MakeSlowCall((Observation.NeedsSlowCall) observation, stop));
    }

    /** The pause grows with the run's age, so that a short job's end is seen soon and a long job costs few calls. */
    private Instant nextPoll(TrackedRun run, @Nullable StopReason stopOfLastPoll, Instant now) {
        Duration pause =
                Duration.between(run.run().createdAt(), now).dividedBy(2).plus(SHORTEST_POLL_PAUSE);
        Instant next = now.plus(pause.isNegative() || pause.compareTo(pollInterval) > 0 ? pollInterval : pause);
        if (stopOfLastPoll != null
                && (stopOfLastPoll != StopReason.NEVER_STARTED || run.progress().killing())) {
            // The runner knows that the job must stop, so neither a request nor the deadline is a reason to hurry.
            return next;
        }
        Instant deadline = run.run().deadline();
        return run.stopRequest() != null ? now : deadline == null ? next : DateTimes.earlier(next, deadline);
    }

    private static Step stopRequested(TrackedRun run, StopReason reason, Instant now) {
        TrackedRun next = run.withStopRequest(reason);
        return run.stopRequest() == null && run.phase() == Phase.BETWEEN_POLLS ? pollAt(next, now) : Step.to(next);
    }

    /**
     * A stop can erase the job and its log from the host. So the intent and the log are committed first. Otherwise,
     * after a takeover, the new owner would think that the job was lost.
     */
    private static Step stop(TrackedRun run, StopReason reason, @Nullable String logSoFar) {
        if (run.progress().killing()) {
            return Step.to(run.in(Phase.STOPPING), new RunEffect.Stop());
        }
        TrackedRun next = run.in(Phase.STOPPING).withProgress(progress -> progress.killingFor(reason));
        return Step.to(
                next, new RunEffect.Write(RunReport.of(next, Kind.STOP_INTENT).withLog(logSoFar)));
    }

    private static Step stopSent(TrackedRun run, StopResult result, Instant now) {
        TrackedRun next = run.withRunnerState(result.state(), now)
                .withProgress(progress -> result.refusal() == null ? progress : progress.withNote(result.refusal()))
                .countingStop();
        return Step.to(next, write(next, Kind.STOP_SENT));
    }

    private Duration pauseAfterStop(TrackedRun run) {
        return Duration.ofMillis(Math.min(50L << Math.min(run.counts().stops() - 1, 10), pollInterval.toMillis()));
    }

    private static Step end(TrackedRun run, Outcome outcome, String log, Instant now) {
        TrackedRun ended = run.in(Phase.ENDING).withProgress(progress -> progress.ended(outcome, now));
        boolean wantsCopy = switch (run.run().debugInfo()) {
            case NONE -> false;
            case ALWAYS -> true;
            case FAILURE -> outcome.status() != RunStatus.SUCCEEDED;
        };
        return wantsCopy && outcome.status() != RunStatus.ABANDONED
                ? Step.to(ended, new RunEffect.CopyLog(log))
                : writeEnd(ended, log);
    }

    private static Step logNotCopied(TrackedRun run, RunEvent.LogNotCopied copy) {
        String earlier = run.progress().note();
        String note = (earlier == null ? "" : earlier + " ") + "The log could not be copied to the job's store: "
                + copy.cause();
        return writeEnd(run.withProgress(progress -> progress.withNote(note)), copy.log());
    }

    private static Step writeEnd(TrackedRun run, String log) {
        return Step.to(run, new RunEffect.Write(RunReport.of(run, Kind.ENDED).withLog(log.isEmpty() ? null : log)));
    }

    private Step committed(TrackedRun run, Kind report, Instant now) {
        return switch (report) {
            case SENT, PROGRESS -> Step.to(run);
            case STOP_INTENT -> pollAt(run, now);
            case STOP_SENT -> pollAt(run, now.plus(pauseAfterStop(run)));
            // The host's record is the only proof of the outcome, so it is removed only after this commit.
            case ENDED ->
                (run.phase() == Phase.FAILING_UNSENT ? close(run) : cleanUpAt(run, now))
                        .precededBy(new RunEffect.AnnounceEnd());
            case NOT_SENT, CLOSED -> done(run);
        };
    }

    private static Step cleanUpAt(TrackedRun run, Instant time) {
        return Step.to(run.in(Phase.CLEANING_UP), new RunEffect.CleanUp(time));
    }

    private Step cleanUpReturned(TrackedRun run, CleanUpResult result, Instant now) {
        TrackedRun next = run.withRunnerState(result.state(), now);
        Instant giveUpAt =
                requireNonNullElse(run.progress().ending().endedAt(), now).plus(GIVE_UP_CLEANING_AFTER);
        return result.done() || now.isAfter(giveUpAt) ? close(next) : cleanUpAt(next, now.plus(pollInterval));
    }

    private static Step close(TrackedRun run) {
        return Step.to(run.in(Phase.CLEANING_UP), write(run, Kind.CLOSED));
    }

    private Step fenced(TrackedRun run, Kind report, Instant now) {
        return report == Kind.SENT
                ? Step.to(
                        run.in(Phase.STRAY),
                        new RunEffect.Forget(),
                        new RunEffect.CheckStray(now, now.plus(lookupTimeout)))
                : done(run);
    }

    private static Step strayChecked(TrackedRun run, RunEvent.StrayChecked checked, Instant now) {
        boolean settled = switch (checked.result()) {
            case SETTLED -> true;
            case NOT_FOUND -> now.isAfter(checked.watchUntil());
            case ASK_AGAIN -> false;
        };
        return settled
                ? Step.to(run.in(Phase.DONE))
                : Step.to(run, new RunEffect.CheckStray(now.plus(BETWEEN_STRAY_CHECKS), checked.watchUntil()));
    }

    private static Step done(TrackedRun run) {
        return Step.to(run.in(Phase.DONE), new RunEffect.Forget());
    }

    private static RunEffect write(TrackedRun run, Kind kind) {
        return new RunEffect.Write(RunReport.of(run, kind));
    }
}
