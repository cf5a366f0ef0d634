package dev.sliced.runner;

import dev.sliced.slice.run.Run;
import dev.sliced.slice.run.RunProgress;
import java.time.Instant;
import java.util.function.UnaryOperator;

/** A run as its runner sees it. */
public record Attempt(Run run, RunProgress progress, RunnerState state) {
    /** Stores the runner's next state, and notes when the job was first seen on its host. */
    public Attempt withState(RunnerState next, Instant now) {
        Instant submittedAt = progress.job().submittedAt();
        return new Attempt(
                run,
                progress.withJob(new RunProgress.Job(
                        next.toJson(), submittedAt == null && next.jobWasSeen() ? now : submittedAt)),
                next);
    }

    public Attempt withProgress(UnaryOperator<RunProgress> change) {
        return new Attempt(run, change.apply(progress), state);
    }
}
