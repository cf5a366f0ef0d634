package dev.sliced.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.sliced.cluster.Application;
import dev.sliced.cluster.Batch;
import dev.sliced.cluster.Cluster;
import dev.sliced.cluster.RootCause;
import dev.sliced.cluster.Sight;
import dev.sliced.definition.StorePath;
import dev.sliced.definition.Words;
import dev.sliced.slice.Report;
import dev.sliced.slice.Run;
import dev.sliced.slice.RunStatus;
import dev.sliced.slice.Runs;
import dev.sliced.storage.Store;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Optional;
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
        Lanes lanes,
        Recorder recorder,
        Closer closer,
        Runs runs,
        Clock clock,
        MeterRegistry meters) {
    private static final Logger log = LoggerFactory.getLogger(Finisher.class);
    private static final int LOG_TRIES = 3;
    private static final DateTimeFormatter IN_PATHS =
            DateTimeFormatter.ofPattern("uuuu-MM-dd'T'HH-mm-ss'Z'").withZone(ZoneOffset.UTC);

    /** Returns a time to try again if Livy's log is out of reach for the moment. */
    Optional<Instant> finish(Flight flight, Cluster cluster, Look look, Judge.Verdict verdict) {
        Batch batch = look.realBatch(flight.progress);
        Application application = look.application().value();
        String livyLog;
        if (batch == null) {
            livyLog = Optional.ofNullable(flight.livyLog)
                    .or(() -> flight.progress.killing() ? runs.log(flight.run.id()) : Optional.empty())
                    .orElse("");
        } else {
            Sight<String> whole = RunLogs.livy(cluster, batch);
            if (whole.isDown() && flight.logFailures.incrementAndGet() < LOG_TRIES) {
                return Optional.of(whole.until());
            }
            livyLog = requireNonNullElse(whole.value(), String.join("\n", batch.tail()));
        }
        RunLogs logs = RunLogs.collect(cluster, livyLog, application);
        RunStatus status = verdict.status();
        Optional<String> crash = status == RunStatus.SUCCEEDED && application != null && application.clientMode()
                ? RootCause.crash(livyLog)
                : Optional.empty();
        if (crash.isPresent()) {
            // In client mode the driver is not in YARN, which knows nothing of its crash. Nor does Livy before 0.7.
            // A Python traceback alone proves nothing, since a job may print one and carry on.
            boolean certain = livyLog.contains("Exception in thread \"main\"")
                    || (batch != null && batch.finished() && !batch.succeeded());
            status = certain ? RunStatus.FAILED_EXECUTION : status;
            flight.progress = flight.progress.at(
                    flight.progress.status(),
                    verdict.note(),
                    "YARN says SUCCEEDED, but the driver's output shows an exception.");
        }
        String error = verdict.error();
        if (error == null && status != RunStatus.SUCCEEDED) {
            error = logs.rootCause()
                    .orElse("The job failed" + (batch == null ? "" : " (Livy says " + batch.state() + ")")
                            + ", and its log shows no exception.");
        }
        end(flight, status, error, logs.text());
        return Optional.empty();
    }

    void end(Flight flight, RunStatus status, @Nullable String error, String text) {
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
        lanes.run(Lanes.Kind.COPY, run.storeId(), () -> {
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
                flight.report(Report.Kind.NEWS, text.isEmpty() ? null : text, null),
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
