package dev.sliced.engine.track;

import static java.util.Objects.requireNonNullElse;

import dev.sliced.runner.livy.client.Application;
import dev.sliced.runner.livy.client.Batch;
import dev.sliced.runner.livy.client.Lookup;
import dev.sliced.slice.run.Run;
import dev.sliced.slice.run.RunError;
import dev.sliced.slice.run.RunProgress;
import dev.sliced.slice.run.RunStatus;
import dev.sliced.slice.run.StopReason;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** Decides from one look what a run's truth is, and what to do about it. Pure. */
final class Judge {
    enum Action {
        WAIT,
        /** Wait, while the lookup timeout runs. */
        SEARCH,
        KILL,
        END
    }

    /** {@code error} is null where the log has the better words. */
    record Verdict(
            Action action,
            RunStatus status,
            @Nullable String note,
            @Nullable String disagreement,
            @Nullable RunError error) {}

    /**
     * {@code stop} is the reason to stop the run now, if any. {@code livyRemembers} and {@code yarnRemembers} say that a
     * batch or application of this run would still be on record, had there been one. {@code yarnShowsOurs} says that YARN is known not to hide such an application. */
    record Facts(
            Run run,
            RunProgress progress,
            @Nullable StopReason stop,
            boolean searchedOut,
            boolean livyRemembers,
            boolean yarnRemembers,
            boolean yarnShowsOurs,
            boolean yarnRefuses,
            boolean slowToStart,
            boolean diedInAnOutage) {}

    private static final String MAY_BE_HIDDEN =
            "YARN lists no application with its tag, but is not known to list Sliced's applications at all";

    private Judge() {}

    static Verdict decide(Facts facts, Look look) {
        Batch batch = look.realBatch(facts.progress());
        Application application = look.application().value();
        if (application != null) {
            return byYarn(facts, batch, application);
        }
        return batch != null ? byLivy(facts, look, batch) : withoutTrace(facts, look);
    }

    private static Verdict byYarn(Facts facts, @Nullable Batch batch, Application application) {
        String disagreement = null;
        if (batch != null
                && batch.finished()
                && (application.finished()
                        ? batch.succeeded() != application.succeeded()
                        : !batch.succeeded() && !facts.progress().killing())) {
            disagreement = "Livy says " + batch.state() + ", but YARN says "
                    + (application.finished() ? application.finalStatus() : application.state()) + ".";
        }
        if (!application.finished()) {
            return new Verdict(
                    facts.stop() == null ? Action.WAIT : Action.KILL,
                    application.running() ? RunStatus.RUNNING : RunStatus.ALLOCATING_RESOURCES,
                    facts.stop() == null
                            ? whySlow(facts, application.running(), true)
                            : "It is being stopped, and YARN has not confirmed that yet.",
                    disagreement,
                    null);
        }
        if (application.succeeded()) {
            return new Verdict(Action.END, RunStatus.SUCCEEDED, null, disagreement, null);
        }
        Verdict failed = facts.progress().killing() && application.killed()
                ? stopped(facts, null)
                : new Verdict(
                        Action.END,
                        RunStatus.FAILED_EXECUTION,
                        null,
                        null,
                        application.killed() ? killedInYarn(application) : null);
        return new Verdict(Action.END, failed.status(), null, disagreement, failed.error());
    }

    private static RunError killedInYarn(Application application) {
        String why = application.diagnostics().strip().lines().findFirst().orElse("");
        return new RunError(
                "The application was killed in YARN." + (why.isEmpty() ? "" : " "), StringUtils.abbreviate(why, 1000));
    }

    private static @Nullable String whySlow(Facts facts, boolean running, boolean inYarn) {
        if (running || !facts.slowToStart()) {
            return null;
        }
        return inYarn
                ? "It has waited for over five minutes for YARN to give it resources."
                : "It has been starting for over five minutes, and Livy shows no application yet.";
    }

    private static Verdict byLivy(Facts facts, Look look, Batch batch) {
        Lookup<Application> yarn = look.application();
        if (!batch.finished()) {
            RunStatus status = batch.state().equals("running")
                    ? RunStatus.RUNNING
                    : batch.appId() == null ? RunStatus.STARTING : RunStatus.ALLOCATING_RESOURCES;
            if (facts.stop() != null && !look.mayDelete(facts.progress())) {
                return new Verdict(
                        Action.WAIT,
                        status,
                        "It cannot be stopped: Livy was away, and nothing proves that batch " + batch.id()
                                + " is still this run's.",
                        null,
                        null);
            }
            return new Verdict(
                    facts.stop() == null ? Action.WAIT : Action.KILL,
                    status,
                    facts.stop() == null
                            ? whySlow(facts, status == RunStatus.RUNNING, batch.appId() != null)
                            : "It is being stopped, and Livy has not confirmed that yet.",
                    null,
                    null);
        }
        if (yarn.isDown() && !(batch.succeeded() && look.proven())) {
            return waiting(
                    Action.WAIT, facts, "Livy says " + batch.state() + ", and YARN must confirm it: " + yarn.cause());
        }
        if (yarn.isUnanswerable() && !look.mayDelete(facts.progress())) {
            return end(
                    RunStatus.OUTCOME_UNKNOWN,
                    "Livy was away, and nothing proves that its batch " + batch.id() + ", which is " + batch.state()
                            + ", is still this run's. Check the window's output. Then set the slice to Ready, or rerun it.");
        }
        if (batch.succeeded()) {
            return end(RunStatus.SUCCEEDED, null);
        }
        if ((batch.lookupTimedOut() || facts.diedInAnOutage()) && yarn.isAbsent() && !facts.searchedOut()) {
            return waiting(
                    Action.SEARCH, facts, "Livy gave up waiting for the application, which may still turn up in YARN.");
        }
        if (facts.diedInAnOutage() && yarn.isAbsent() && !facts.progress().killing()) {
            if (!facts.yarnShowsOurs()) {
                return unknown(facts, "Livy says " + batch.state() + " since YARN was away, and " + MAY_BE_HIDDEN);
            }
            return end(
                    RunStatus.ABANDONED,
                    "The job never reached YARN, which was away, so the window is sent again without spending a retry.");
        }
        if (batch.lookupTimedOut()
                && yarn.isAbsent()
                && !facts.yarnShowsOurs()
                && !facts.progress().killing()) {
            return unknown(facts, "Livy gave up waiting for the application, and " + MAY_BE_HIDDEN);
        }
        if (facts.progress().killing()) {
            return stopped(facts, null);
        }
        return new Verdict(
                Action.END,
                RunStatus.FAILED_EXECUTION,
                yarn.isUnanswerable() && facts.yarnRefuses() ? "This is Livy's word alone: " + yarn.cause() : null,
                null,
                null);
    }

    private static Verdict withoutTrace(Facts facts, Look look) {
        RunProgress progress = facts.progress();
        Lookup<Batch> livy = look.batch();
        Lookup<Application> yarn = look.application();
        if (livy.isDown() || yarn.isDown()) {
            return waiting(Action.WAIT, facts, "Its state cannot be read: " + (livy.isDown() ? livy : yarn).cause());
        }
        if (progress.killing() && yarn.isUnanswerable()) {
            return stopped(
                    facts,
                    "Livy took the request to stop, but the stop is unconfirmed, because YARN cannot be asked: "
                            + yarn.cause());
        }
        boolean wasSeen = progress.batchId() != null || progress.appId() != null;
        if (!facts.searchedOut()) {
            return waiting(
                    Action.SEARCH,
                    facts,
                    progress.killing()
                            ? "It is being stopped; YARN is watched for a late application."
                            : wasSeen
                                    ? "Livy has lost its batch, which is being searched for."
                                    : "It is not known whether its POST arrived, so its batch is being searched for.");
        }
        if (progress.killing()) {
            return stopped(facts, facts.yarnShowsOurs() ? null : "The stop is unconfirmed: " + MAY_BE_HIDDEN + ".");
        }
        if (!wasSeen
                && ((yarn.isAbsent() && facts.yarnRemembers() && facts.yarnShowsOurs())
                        || (!livy.isUnanswerable() && facts.livyRemembers()))) {
            return end(
                    RunStatus.ABANDONED,
                    "The POST started nothing, so the window is sent again without spending a retry.");
        }
        return unknown(
                facts,
                (wasSeen
                                ? "Livy has lost the batch"
                                        + (progress.batchId() == null ? "" : " " + progress.batchId())
                                : "The answer to the POST was lost, "
                                        + (livy.isUnanswerable()
                                                ? livy.cause()
                                                : "Livy may have forgotten the batch since"))
                        + ", and "
                        + (yarn.isUnanswerable()
                                ? "YARN cannot be asked (" + yarn.cause() + ")"
                                : facts.yarnShowsOurs() ? "YARN has no record of it" : MAY_BE_HIDDEN));
    }

    private static Verdict unknown(Facts facts, String why) {
        RunProgress progress = facts.progress();
        return end(
                RunStatus.OUTCOME_UNKNOWN,
                why + ". The job may have run, or may still be running. Check the window's output, and the cluster for "
                        + (progress.appId() == null
                                ? "an application with the tag " + facts.run().tag()
                                : progress.appId())
                        + ". Then set the slice to Ready, or rerun it.");
    }

    private static Verdict waiting(Action action, Facts facts, String note) {
        return new Verdict(action, facts.progress().status(), note, null, null);
    }

    private static Verdict stopped(Facts facts, @Nullable String note) {
        StopReason stop = requireNonNullElse(facts.progress().stop(), StopReason.CANCEL);
        return new Verdict(Action.END, stop.status(), note, null, RunError.of(stop.message()));
    }

    private static Verdict end(RunStatus status, @Nullable String error) {
        return new Verdict(Action.END, status, null, null, error == null ? null : RunError.of(error));
    }
}
