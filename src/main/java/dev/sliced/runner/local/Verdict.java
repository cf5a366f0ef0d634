package dev.sliced.runner.local;

import dev.sliced.slice.run.Outcome;
import dev.sliced.slice.run.RunStatus;
import dev.sliced.slice.run.StopReason;
import org.jspecify.annotations.Nullable;

/** Decides the outcome of work that did not succeed on this replica, once it can no longer commit. Pure. */
final class Verdict {
    /** After this many runs in a row that lost a connection to a service that was up, the next such run fails. */
    static final int FREE_BREAKS = 3;

    /**
     * @param ending null if the work was another replica's
     * @param mayHaveCommitted false if it is certain that no database has committed anything
     * @param stop why the engine has stopped the work, if it has
     * @param breaks the runs in a row that broke off though their services were up, this one included
     */
    record Evidence(
            @Nullable Ending ending,
            CommitNote.Stage stage,
            boolean mayHaveCommitted,
            @Nullable StopReason stop,
            int breaks) {}

    private Verdict() {}

    static Outcome of(Evidence evidence) {
        Ending ending = evidence.ending();
        boolean commitsItself = evidence.stage() == CommitNote.Stage.COMMITS_ITSELF;
        if (ending instanceof Ending.Failed failed && (commitsItself || !evidence.mayHaveCommitted())) {
            return Outcome.failed(failed.error());
        }
        String cause = ending instanceof Ending.BrokeOff broke
                ? "The connection was lost (" + broke.cause() + ")"
                : ending instanceof Ending.Failed
                        ? "An error came"
                        : "The replica that did the work died, froze or shut down";
        if (evidence.stop() != null && (commitsItself || !evidence.mayHaveCommitted())) {
            return Outcome.stoppedFor(evidence.stop());
        }
        if (evidence.mayHaveCommitted()) {
            return Outcome.of(
                    RunStatus.OUTCOME_UNKNOWN,
                    (evidence.stop() == null ? cause : "The run was stopped")
                            + (commitsItself
                                    ? " while a procedure may have been committing its work."
                                    : " while the answer to COMMIT was awaited, and the database cannot tell what became of it.")
                            + " Check the window's output. Then set the slice to Ready, or rerun it.");
        }
        return evidence.breaks() > FREE_BREAKS
                ? Outcome.of(RunStatus.FAILED_EXECUTION, cause + ", for the " + evidence.breaks() + "th time in a row.")
                : Outcome.of(RunStatus.ABANDONED, cause + ". The window runs again, and spends no retry.");
    }
}
