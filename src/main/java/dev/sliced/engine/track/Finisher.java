package dev.sliced.engine.track;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sliced.definition.StorePath;
import dev.sliced.engine.timer.CallLimiter;
import dev.sliced.home.EngineSettings;
import dev.sliced.runner.livy.client.Application;
import dev.sliced.runner.livy.client.Batch;
import dev.sliced.runner.livy.client.ClusterClient;
import dev.sliced.runner.livy.client.RootCause;
import dev.sliced.slice.run.Run;
import dev.sliced.slice.run.RunError;
import dev.sliced.slice.run.RunStatus;
import dev.sliced.slice.run.Runs;
import dev.sliced.storage.Store;
import dev.sliced.text.Words;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;
import org.springframework.stereotype.Component;

/** Gathers an ended run's log, copies it to the job's store if asked to, and commits the outcome. */
@Component
record Finisher(
        Connections connections,
        Flights flights,
        CallLimiter lanes,
        RunRecorder recorder,
        Closer closer,
        Runs runs,
        Clock clock,
        EngineSettings settings,
        MeterRegistry meters) {
    private static final Logger log = LoggerFactory.getLogger(Finisher.class);
    private static final int LOG_TRIES = 3;
    private static final DateTimeFormatter IN_PATHS =
            DateTimeFormatter.ofPattern("uuuu-MM-dd'T'HH-mm-ss'Z'").withZone(ZoneOffset.UTC);

    /** {@code lookAgainAt} gets a time if the run cannot be ended yet. */
    void finish(Flight flight, ClusterClient cluster, Look look, Judge.Verdict verdict, Consumer<Instant> lookAgainAt) {
        Batch batch = look.realBatch(flight.progress);
        String savedLog = Optional.ofNullable(flight.livyLog)
                .or(() -> batch == null && flight.progress.killing() ? runs.log(flight.run.id()) : Optional.empty())
                .orElse("");
        RunLogs logs = new RunLogs(cluster, batch, savedLog, look.application().value());
        boolean failed = verdict.status() == RunStatus.FAILED_EXECUTION;
        if (!logs.isShallow(failed)) {
            conclude(flight, look, verdict, logs);
            return;
        }
        // A huge or slow log is read apart from the polls, so that it delays no other run.
        lanes.run(CallLimiter.Kind.LOG, flight.run.clusterId(), () -> {
            try {
                logs.deepen(failed);
                logs.livyDownUntil()
                        .filter(until -> flight.logFailures.incrementAndGet() < LOG_TRIES)
                        .ifPresentOrElse(lookAgainAt, () -> conclude(flight, look, verdict, logs));
            } catch (RuntimeException e) {
                log.warn("Could not finish the run {}, and will try again", flight.run.id(), e);
                lookAgainAt.accept(clock.instant().plus(settings.pollInterval()));
            }
        });
    }

    private void conclude(Flight flight, Look look, Judge.Verdict verdict, RunLogs logs) {
        Batch batch = look.realBatch(flight.progress);
        Application application = look.application().value();
        RunStatus status = verdict.status();
        if (status == RunStatus.SUCCEEDED
                && application != null
                && application.clientMode()
                && RootCause.crash(logs.livy()).isPresent()) {
            // In client mode the driver is not in YARN, which knows nothing of its crash. Nor does Livy before 0.7.
            // A Python traceback alone proves nothing, since a job may print one and carry on.
            boolean certain = logs.livy().contains("Exception in thread \"main\"")
                    || (batch != null && batch.finished() && !batch.succeeded());
            status = certain ? RunStatus.FAILED_EXECUTION : status;
            flight.progress = flight.progress.at(
                    flight.progress.status(),
                    verdict.note(),
                    "YARN says SUCCEEDED, but the driver's output shows an exception.");
        }
        // Before 0.7, Livy waits for an application even if spark-submit has crashed, and so made none.
        boolean submitCrashed = status == RunStatus.OUTCOME_UNKNOWN
                && batch != null
                && batch.lookupTimedOut()
                && look.mayDelete(flight.progress)
                && RootCause.crash(logs.livy()).isPresent();
        if (status == RunStatus.SUCCEEDED || (verdict.error() != null && !submitCrashed)) {
            end(flight, status, verdict.error(), logs.text());
            return;
        }
        RunError error = logs.rootCause()
                .map(cause -> new RunError("", cause))
                .orElseGet(
                        () -> RunError.of("The job failed" + (batch == null ? "" : " (Livy says " + batch.state() + ")")
                                + (logs.hasGaps()
                                        ? ", and a part of its log could not be read."
                                        : ", and its log shows no exception.")));
        // YARN gives the exit code -1000 to a container whose files it could not fetch.
        String ofTheStart = application == null
                ? logs.livy()
                : logs.diagnostics().contains("exitCode: -1000") ? logs.diagnostics() : "";
        failUnlessRedeployed(flight, error, ofTheStart, logs.text());
    }

    /** A job that could not start because a deployment had just taken one of its files away is not at fault. */
    private void failUnlessRedeployed(Flight flight, RunError error, String logOfTheStart, String text) {
        JobFiles files = flight.jobFiles;
        List<String> complaints = JobFiles.complaintsIn(logOfTheStart);
        if (files == null || complaints.isEmpty()) {
            end(flight, RunStatus.FAILED_EXECUTION, error, text);
            return;
        }
        lanes.run(CallLimiter.Kind.COPY, flight.run.storeId(), () -> {
            Optional<StorePath> replaced = Optional.empty();
            try {
                replaced = connections
                        .storeOf(flight.run)
                        .flatMap(store -> files.replacedBeforeFetching(store, complaints));
            } catch (RuntimeException e) {
                log.debug("Could not look at the files of the run {}", flight.run.id(), e);
            }
            replaced.ifPresentOrElse(
                    path -> end(
                            flight,
                            RunStatus.ABANDONED,
                            RunError.of(
                                    "The job file " + path
                                            + " was taken away or replaced before Spark had fetched it, so the window is sent again without spending a retry."),
                            text),
                    () -> end(flight, RunStatus.FAILED_EXECUTION, error, text));
        });
    }

    void end(Flight flight, RunStatus status, @Nullable RunError error, String text) {
        Run run = flight.run;
        flight.progress = flight.progress.ended(status, error, clock.instant());
        boolean copy = switch (run.debugInfo()) {
            case NONE -> false;
            case ALWAYS -> true;
            case FAILURE -> status != RunStatus.SUCCEEDED;
        };
        if (!copy || status == RunStatus.ABANDONED || flight.neverSent) {
            commit(flight, text);
            return;
        }
        // A store that hangs may delay one run's outcome by one call, but not a queue of them.
        Instant tooLate = clock.instant().plusSeconds(5);
        lanes.run(CallLimiter.Kind.COPY, run.storeId(), () -> {
            try {
                if (clock.instant().isAfter(tooLate)) {
                    throw new IllegalStateException("the store is too slow");
                }
                Store store =
                        connections.storeOf(run).orElseThrow(() -> new IllegalStateException("the store is deleted"));
                StorePath path = StorePath.of(run.rootPath())
                        .resolve("logs/" + IN_PATHS.format(run.span().windowStart()) + "_" + run.id() + ".log");
                store.write(path, text.getBytes(UTF_8));
                flight.progress = flight.progress.logCopiedTo(store.uri(path));
            } catch (RuntimeException e) {
                String earlier = flight.progress.note();
                flight.progress = flight.progress.at(
                        status,
                        (earlier == null ? "" : earlier + " ") + "The log could not be copied to the job's store: "
                                + e.getMessage(),
                        null);
            }
            commit(flight, text);
        });
    }

    private void commit(Flight flight, String text) {
        Run run = flight.run;
        recorder.record(
                flight.report(RunReport.Kind.NEWS, text.isEmpty() ? null : text, null),
                () -> {
                    String status = Words.of(flight.progress.status());
                    meters.counter("sliced.runs", "status", status).increment();
                    // The error is left out: it is the job's own text, and may quote its arguments.
                    log.atLevel(flight.progress.status() == RunStatus.SUCCEEDED ? Level.DEBUG : Level.INFO)
                            .log(
                                    "{}/{} {} ended as {} (run {})",
                                    run.pipelineName(),
                                    run.activityName(),
                                    run.span().windowStart(),
                                    status,
                                    run.id());
                    closer.close(flight);
                },
                () -> flights.remove(flight));
    }
}
