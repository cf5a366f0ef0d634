package dev.sliced.engine;

import dev.sliced.cluster.Application;
import dev.sliced.cluster.Batch;
import dev.sliced.cluster.Cluster;
import dev.sliced.cluster.Depth;
import dev.sliced.cluster.LogPart;
import dev.sliced.cluster.RootCause;
import dev.sliced.cluster.Sight;
import dev.sliced.slice.LogSection;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A run's log from all its sources. Each is cut to its last part, where a failure shows. */
public final class RunLogs {
    private static final Sight<LogPart> NOTHING = Sight.found(new LogPart("", false));

    private final Cluster cluster;
    private final @Nullable Batch batch;
    private final @Nullable Application application;
    private final String diagnostics;
    private Sight<LogPart> livy;
    private Sight<LogPart> stdout = NOTHING;
    private Sight<LogPart> stderr = NOTHING;

    /** Makes only quick reads. {@code savedLivyLog} stands in once the batch is gone. */
    RunLogs(Cluster cluster, @Nullable Batch batch, String savedLivyLog, @Nullable Application application) {
        this.cluster = cluster;
        this.batch = batch;
        this.application = application;
        this.diagnostics = application == null ? "" : LogPart.tail(application.diagnostics());
        livy = batch == null
                ? Sight.found(new LogPart(savedLivyLog, false))
                : cluster.livy().log(batch.id(), Depth.QUICK);
        if (application != null) {
            stdout = cluster.driverLog(application, "stdout", Depth.QUICK);
            stderr = stdout.isDown() ? stdout : cluster.driverLog(application, "stderr", Depth.QUICK);
        }
    }

    /** Whether {@link #deepen} could add to it. The driver's output is searched only for a failure's cause. */
    boolean isShallow(boolean failed) {
        return livy.isDown() || isPartial(livy) || (failed && causeMayLieDeeper());
    }

    /** May take minutes. */
    void deepen(boolean failed) {
        if (batch != null && (livy.isDown() || isPartial(livy))) {
            livy = better(livy, cluster.livy().log(batch.id(), Depth.DEEP));
        }
        if (application != null && failed && causeMayLieDeeper()) {
            stdout = isPartial(stdout) ? better(stdout, cluster.driverLog(application, "stdout", Depth.DEEP)) : stdout;
            stderr = isPartial(stderr) ? better(stderr, cluster.driverLog(application, "stderr", Depth.DEEP)) : stderr;
        }
    }

    /** For a caller who is waiting. */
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

    public String text() {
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

    private static Sight<LogPart> better(Sight<LogPart> quick, Sight<LogPart> deep) {
        return deep.value() == null && quick.value() != null ? quick : deep;
    }

    private static boolean isPartial(Sight<LogPart> part) {
        return part.value() != null && part.value().partial();
    }

    private static String textOf(Sight<LogPart> part) {
        return part.value() == null ? "" : part.value().text();
    }
}
