package dev.sliced.runner.livy;

import dev.sliced.runner.livy.client.Application;
import dev.sliced.runner.livy.client.Batch;
import dev.sliced.runner.livy.client.ClusterClient;
import dev.sliced.runner.livy.client.LogDepth;
import dev.sliced.runner.livy.client.LogPart;
import dev.sliced.runner.livy.client.Lookup;
import dev.sliced.runner.livy.client.RootCause;
import dev.sliced.slice.run.RunStatus;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Collects a run's log from Livy, YARN and the driver. Each source is cut to its last part, where a failure shows. */
final class RunLogs {
    private static final Lookup<LogPart> NOTHING = Lookup.found(new LogPart("", /* partial= */ false));

    private final ClusterClient cluster;
    private final @Nullable Batch batch;
    private final @Nullable Application application;
    private final String diagnostics;
    private Lookup<LogPart> livy;
    private Lookup<LogPart> stdout = NOTHING;
    private Lookup<LogPart> stderr = NOTHING;

    /** Makes only quick reads. {@code savedLivyLog} is used in place of Livy's log if the batch is gone. */
    RunLogs(ClusterClient cluster, @Nullable Batch batch, String savedLivyLog, @Nullable Application application) {
        this.cluster = cluster;
        this.batch = batch;
        this.application = application;
        this.diagnostics = application == null ? "" : LogPart.tail(application.diagnostics());
        livy = batch == null
                ? Lookup.found(new LogPart(savedLivyLog, /* partial= */ false))
                : cluster.livy().log(batch.id(), LogDepth.QUICK);
        if (application != null) {
            stdout = cluster.driverLog(application, "stdout", LogDepth.QUICK);
            stderr = stdout.isDown() ? stdout : cluster.driverLog(application, "stderr", LogDepth.QUICK);
        }
    }

    /**
     * Whether {@link #readDeeply} could add to the log. The driver's output is read deeply only to find the cause of a
     * failure.
     */
    boolean needsDeepRead(RunStatus outcome) {
        return livy.isDown() || isPartial(livy) || (outcome == RunStatus.FAILED_EXECUTION && causeMayLieDeeper());
    }

    /** Reads again the sources that a quick read left incomplete. It may take minutes. */
    void readDeeply(RunStatus outcome) {
        if (batch != null && (livy.isDown() || isPartial(livy))) {
            livy = better(livy, cluster.livy().log(batch.id(), LogDepth.DEEP));
        }
        if (application != null && outcome == RunStatus.FAILED_EXECUTION && causeMayLieDeeper()) {
            stdout = isPartial(stdout)
                    ? better(stdout, cluster.driverLog(application, "stdout", LogDepth.DEEP))
                    : stdout;
            stderr = isPartial(stderr)
                    ? better(stderr, cluster.driverLog(application, "stderr", LogDepth.DEEP))
                    : stderr;
        }
    }

    /** Reads the rest of Livy's log within the usual time limit of a call, since a user is waiting for it. */
    void readAllOfLivysLog() {
        if (batch != null && isPartial(livy)) {
            livy = better(livy, cluster.livy().logInTime(batch.id()));
        }
    }

    /** When to ask again, if Livy's log is out of reach for the moment. */
    Optional<Instant> livyDownUntil() {
        return livy.isDown() ? Optional.of(livy.until()) : Optional.empty();
    }

    String livy() {
        return livy.value() == null && batch != null ? LogPart.tail(String.join("\n", batch.tail())) : textOf(livy);
    }

    String diagnostics() {
        return diagnostics;
    }

    /** Whether the exception may be in a part that could not be read. */
    boolean hasGaps() {
        return livy.value() == null
                || isPartial(livy)
                || diagnosticsAreCut()
                || (stdout.value() == null && stderr.value() == null);
    }

    /** In cluster mode Livy's log only says that the application failed, so it comes last. */
    Optional<String> rootCause() {
        return RootCause.of(List.of(textOf(stdout), textOf(stderr), diagnostics(), livy()))
                .or(() -> diagnostics()
                        .lines()
                        .filter(line -> !line.isBlank())
                        .findFirst()
                        .filter(line -> !diagnosticsAreCut()));
    }

    String text() {
        return LogSection.LIVY.with(livy())
                + LogSection.NO_LIVY_LOG.with(
                        isPartial(livy) ? "It is too large, so only its start is shown." : livy.cause())
                + LogSection.DIAGNOSTICS.with(diagnostics())
                + LogSection.STDOUT.with(textOf(stdout))
                + LogSection.STDERR.with(textOf(stderr))
                + LogSection.NO_DRIVER_OUTPUT.with(
                        stdout.value() == null && stderr.value() == null ? stdout.cause() : "");
    }

    /** YARN keeps only the end of long diagnostics, under a line that says so. */
    private boolean diagnosticsAreCut() {
        return diagnostics().startsWith("Diagnostic messages truncated");
    }

    private boolean causeMayLieDeeper() {
        return (isPartial(stdout) || isPartial(stderr))
                && Stream.of(textOf(stdout), textOf(stderr), diagnostics())
                        .allMatch(text -> RootCause.crash(text).isEmpty());
    }

    private static Lookup<LogPart> better(Lookup<LogPart> quick, Lookup<LogPart> deep) {
        return deep.value() == null && quick.value() != null ? quick : deep;
    }

    private static boolean isPartial(Lookup<LogPart> part) {
        return part.value() != null && part.value().partial();
    }

    private static String textOf(Lookup<LogPart> part) {
        return part.value() == null ? "" : part.value().text();
    }
}
