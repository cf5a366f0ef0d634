package dev.sliced.engine.track;

import static dev.sliced.support.Definitions.hour;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.definition.SparkJob;
import dev.sliced.engine.track.RunReport.Kind;
import dev.sliced.engine.track.TrackedRun.Phase;
import dev.sliced.runner.Attempt;
import dev.sliced.runner.CleanUpResult;
import dev.sliced.runner.Observation;
import dev.sliced.runner.RunnerState;
import dev.sliced.runner.StartResult;
import dev.sliced.runner.StrayResult;
import dev.sliced.slice.Span;
import dev.sliced.slice.run.Outcome;
import dev.sliced.slice.run.Run;
import dev.sliced.slice.run.RunBasis;
import dev.sliced.slice.run.RunProgress;
import dev.sliced.slice.run.RunStatus;
import dev.sliced.slice.run.StopReason;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;

/** Tests sequences of events that are hard to bring about in a running service. */
class RunLifecycleTest {
    private static final Instant NOW = hour(1);
    private static final RunLifecycle LIFECYCLE = new RunLifecycle(Duration.ofSeconds(5), Duration.ofMinutes(3));

    private record Seen(boolean jobWasSeen) implements RunnerState {
        @Override
        public String toJson() {
            return "{\"seen\":" + jobWasSeen + "}";
        }
    }

    private static final RunnerState SEEN = new Seen(/* jobWasSeen= */ true);

    private TrackedRun run = claimed().in(Phase.STARTING);

    @Test
    void theHostIsCleanedUpOnlyAfterTheOutcomeIsCommitted() {
        startAndPoll();
        assertThat(on(ended(RunStatus.SUCCEEDED))).containsExactly("Write ENDED");
        assertThat(on(new RunEvent.Committed(Kind.SENT))).isEmpty();
        assertThat(on(new RunEvent.Committed(Kind.ENDED))).containsExactly("AnnounceEnd", "CleanUp");
        assertThat(on(new RunEvent.CleanUpReturned(new CleanUpResult(SEEN, /* done= */ false))))
                .containsExactly("CleanUp");
        assertThat(on(new RunEvent.CleanUpReturned(new CleanUpResult(SEEN, /* done= */ true))))
                .containsExactly("Write CLOSED");
        assertThat(on(new RunEvent.Committed(Kind.CLOSED))).containsExactly("Forget");
    }

    @Test
    void aFencedOutcomeLeavesTheHostAlone() {
        startAndPoll();
        on(ended(RunStatus.SUCCEEDED));
        assertThat(on(new RunEvent.Fenced(Kind.ENDED))).containsExactly("Forget");
    }

    @Test
    void aJobIsStoppedOnlyAfterTheIntentIsCommitted() {
        RunEvent stoppable = new RunEvent.Observed(
                new Observation.Stoppable(SEEN, RunStatus.RUNNING, "stopping", "the log"), StopReason.CANCEL);
        startAndPoll();
        assertThat(on(stoppable)).containsExactly("Write STOP_INTENT");
        assertThat(on(new RunEvent.StopRequested(StopReason.CANCEL))).isEmpty();
        assertThat(on(new RunEvent.Committed(Kind.STOP_INTENT))).containsExactly("SchedulePoll");
        assertThat(on(new RunEvent.PollDue(run.counts().polls()))).containsExactly("QueueStopPoll");
        on(new RunEvent.PollDue(run.counts().polls()));
        assertThat(on(stoppable)).containsExactly("Stop");
    }

    @Test
    void aStopRequestReplacesTheScheduledPoll() {
        start();
        long scheduled = run.counts().polls();
        assertThat(on(new RunEvent.StopRequested(StopReason.CANCEL))).containsExactly("SchedulePoll");
        assertThat(on(new RunEvent.StopRequested(StopReason.CANCEL))).isEmpty();
        assertThat(on(new RunEvent.PollDue(scheduled))).isEmpty();
        assertThat(on(new RunEvent.PollDue(scheduled + 1))).containsExactly("QueueStopPoll");
        assertThat(effectsOf(new RunEvent.PollDue(scheduled + 1)))
                .containsExactly(new RunEffect.Observe(StopReason.CANCEL));
    }

    @Test
    void aStopRequestDuringAPollBringsTheNextOneForward() {
        startAndPoll();
        assertThat(on(new RunEvent.StopRequested(StopReason.CANCEL))).isEmpty();
        assertThat(effectsOf(stillRunning())).endsWith(new RunEffect.SchedulePoll(NOW, 2));
    }

    @Test
    void aPollWithoutNewsWritesNothing() {
        startAndPoll();
        assertThat(on(stillRunning())).containsExactly("Write PROGRESS", "SchedulePoll");
        on(new RunEvent.PollDue(run.counts().polls()));
        assertThat(on(stillRunning())).containsExactly("SchedulePoll");
    }

    @Test
    void aFencedStartIsWatchedAsAStrayWhateverElseArrives() {
        startAndPoll();
        assertThat(on(new RunEvent.Fenced(Kind.SENT))).containsExactly("Forget", "CheckStray");
        assertThat(on(stillRunning())).isEmpty();
        assertThat(on(new RunEvent.Fenced(Kind.PROGRESS))).isEmpty();
        assertThat(on(new RunEvent.StrayChecked(StrayResult.NOT_FOUND, NOW.plusSeconds(1))))
                .containsExactly("CheckStray");
        assertThat(on(new RunEvent.StrayChecked(StrayResult.NOT_FOUND, NOW.minusSeconds(1))))
                .isEmpty();
        assertThat(run.phase()).isEqualTo(Phase.DONE);
    }

    @Test
    void aRunThatFailedBeforeItsStartNeedsNoCleanUp() {
        assertThat(on(new RunEvent.PreparationFailed("no entry file"))).containsExactly("Write ENDED");
        assertThat(on(new RunEvent.Committed(Kind.ENDED))).containsExactly("AnnounceEnd", "Write CLOSED");
    }

    @Test
    void aCancelThatComesWhileATimeoutWaitsForItsTurnCounts() {
        start();
        run = run.withProgress(progress -> progress.withStop(StopReason.TIMEOUT));
        assertThat(on(new RunEvent.PollDue(1))).containsExactly("QueueStopPoll");
        assertThat(on(new RunEvent.StopRequested(StopReason.CANCEL))).isEmpty();
        assertThat(effectsOf(new RunEvent.PollDue(1))).containsExactly(new RunEffect.Observe(StopReason.CANCEL));
    }

    @Test
    void aStartThatReturnsAfterTheLeaseEndedIsReportedButNotPolled() {
        assertThat(on(new RunEvent.LeaseLost())).isEmpty();
        assertThat(on(new RunEvent.StartReturned(new StartResult.Started(SEEN))))
                .containsExactly("Write SENT", "Forget");
        assertThat(on(new RunEvent.Fenced(Kind.SENT))).containsExactly("Forget", "CheckStray");
    }

    @Test
    void noPollIsMadeAfterTheLeaseEnded() {
        start();
        assertThat(on(new RunEvent.LeaseLost())).containsExactly("Forget");
        assertThat(on(new RunEvent.PollDue(1))).isEmpty();
    }

    @Test
    void aRunThatHasEndedNeverGoesBackToPolling() {
        startAndPoll();
        on(ended(RunStatus.SUCCEEDED));
        assertThat(on(new RunEvent.CallFailed())).isEmpty();
        assertThat(on(new RunEvent.StopRequested(StopReason.CANCEL))).isEmpty();
        assertThat(run.phase()).isEqualTo(Phase.COMMITTING_END);
    }

    private void start() {
        assertThat(on(new RunEvent.StartReturned(new StartResult.Started(SEEN))))
                .containsExactly("Write SENT", "SchedulePoll");
    }

    private void startAndPoll() {
        start();
        assertThat(on(new RunEvent.PollDue(run.counts().polls()))).containsExactly("Observe");
    }

    private static RunEvent stillRunning() {
        return new RunEvent.Observed(Observation.Unfinished.of(SEEN, RunStatus.RUNNING), /* stop= */ null);
    }

    private static RunEvent ended(RunStatus status) {
        return new RunEvent.Observed(
                new Observation.Ended(SEEN, Outcome.of(status), /* note= */ null, "the log"), /* stop= */ null);
    }

    /** Applies the event, and returns the names of its effects. */
    private List<String> on(RunEvent event) {
        return effectsOf(event).stream()
                .map(effect -> effect instanceof RunEffect.Write write
                        ? "Write " + write.report().kind()
                        : effect.getClass().getSimpleName())
                .toList();
    }

    private List<RunEffect> effectsOf(RunEvent event) {
        RunLifecycle.Step step = LIFECYCLE.step(run, event, NOW);
        run = step.state();
        return step.effects();
    }

    private static TrackedRun claimed() {
        Run run = new Run(
                new UUID(0, 1),
                1,
                2,
                3,
                new Span(4, hour(0), hour(1)),
                NOW,
                NOW,
                0,
                1,
                List.of(4L),
                "p",
                "make out",
                "spark",
                "AnyRunner",
                /* deadline= */ null,
                hour(2),
                5,
                "job",
                SparkJob.DebugInfo.NONE,
                RunBasis.SCHEDULED);
        RunnerState unseen = new Seen(/* jobWasSeen= */ false);
        return TrackedRun.claimed(new Attempt(run, RunProgress.starting(unseen.toJson()), unseen), /* leaseId= */ 1);
    }
}
