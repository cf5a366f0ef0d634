package dev.sliced.runner.local;

import static java.util.Objects.requireNonNull;

import dev.sliced.catalog.Catalog;
import dev.sliced.catalog.Stored;
import dev.sliced.database.Sql;
import dev.sliced.definition.LinkedService;
import dev.sliced.jdbc.Databases;
import dev.sliced.jdbc.Session;
import dev.sliced.jdbc.SqlFailure;
import dev.sliced.runner.Attempt;
import dev.sliced.runner.Observation;
import dev.sliced.slice.run.CommitGates;
import dev.sliced.slice.run.Outage;
import dev.sliced.slice.run.Outcome;
import dev.sliced.slice.run.Run;
import dev.sliced.slice.run.RunRow;
import dev.sliced.slice.run.RunStatus;
import dev.sliced.slice.run.Runs;
import dev.sliced.slice.run.StopReason;
import dev.sliced.storage.StoreOutage;
import dev.sliced.storage.Stores;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.dao.DataAccessException;
import org.springframework.stereotype.Component;

/**
 * Winds up work that failed, was stopped, or was another replica's. It first makes sure that the work can no longer
 * commit.
 */
@Component
record Settlement(Catalog catalog, CommitGates gates, Databases databases, Stores stores, Runs runs, Clock clock) {
    private static final Logger log = LoggerFactory.getLogger(Settlement.class);
    private static final Duration WAIT_FOR_EVICTION = Duration.ofSeconds(2);
    private static final Duration FIRST_PROBE = Duration.ofSeconds(1);

    /** {@code local} is the ended execution, if the work was this replica's. */
    Observation settle(
            Attempt attempt, LocalState state, @Nullable StopReason stop, Executions.@Nullable Running local) {
        Run run = attempt.run();
        Execution execution = local == null ? null : local.execution;
        String logSoFar = execution == null ? state.log() : execution.log.text();
        CommitNote note = closeGate(run);
        Optional<Boolean> committed;
        try {
            if (note.stage() != CommitNote.Stage.DONE && !endWriter(run)) {
                return new Observation.Unfinished(
                        state,
                        RunStatus.RUNNING,
                        "It waits until the database has ended the run's session.",
                        /* outage= */ null,
                        Instant.MIN);
            }
            (execution == null ? note.uploads() : execution.uploads()).forEach(upload -> revoke(run, upload));
            // The work may have committed, and said so, while its session was being ended.
            note = closeGate(run);
            committed = hasCommitted(run, note, execution);
        } catch (SqlFailure | StoreOutage e) {
            Outage outage = outage(run, e);
            return new Observation.Unfinished(
                    state.afterOutage(),
                    RunStatus.RUNNING,
                    "It cannot be wound up: " + outage.cause(),
                    outage,
                    Instant.MIN);
        }
        boolean sourceIsUp = endReader(run, state);
        Ending ending = local == null ? null : local.ending.join();
        if (committed.orElse(false)) {
            CommitNote.Result result = requireNonNull(note.result());
            return new Observation.Ended(
                    state.showing(result.copy(), "").ended(/* byBreakingOff= */ false),
                    Outcome.of(RunStatus.SUCCEEDED),
                    result.note(),
                    (execution == null ? result.log() : logSoFar)
                            + (note.stage() == CommitNote.Stage.DONE
                                    ? ""
                                    : "The answer to COMMIT was lost, but the database confirms it.\n"));
        }
        boolean brokeOff = ending instanceof Ending.BrokeOff && sourceIsUp && !state.metOutage();
        Outcome outcome = Verdict.of(new Verdict.Evidence(
                ending, note.stage(), committed.isEmpty(), stop, brokeOff ? breaksBefore(run) + 1 : 0));
        return new Observation.Ended(
                state.ended(brokeOff),
                outcome,
                /* note= */ null,
                logSoFar + requireNonNull(outcome.error()).text() + "\n");
    }

    /** For work that no run tracks any more. Returns whether it is certain to have stopped. */
    boolean stopUntracked(Run run, LocalState state, List<CommitNote.Upload> uploads) {
        try {
            uploads.forEach(upload -> revoke(run, upload));
            endReader(run, state);
            return endWriter(run);
        } catch (SqlFailure | StoreOutage | DataAccessException e) {
            log.debug("Could not wind up the run {}", run.id(), e);
            return false;
        }
    }

    Outage outage(Run run, RuntimeException failure) {
        long serviceId = failure instanceof SqlFailure sql
                ? sql.serviceId()
                : ((StoreOutage) failure).storeId().orElse(run.storeId());
        return Outage.ofActivity(
                run,
                serviceId,
                String.valueOf(failure.getMessage()),
                clock.instant(),
                clock.instant().plus(FIRST_PROBE));
    }

    private CommitNote closeGate(Run run) {
        return gates.close(run)
                .map(json -> Sql.fromJson(json, CommitNote.class))
                .orElse(CommitNote.NONE);
    }

    private Optional<Stored<LinkedService.Database>> database(Run run, @Nullable Long serviceId) {
        return Optional.ofNullable(serviceId)
                .flatMap(id -> catalog.findCached(run.factoryId(), LinkedService.Database.class, id));
    }

    /**
     * If the server refuses to end the session, the closed gate must do, and the next attempt waits for the window's
     * lock.
     */
    private boolean endWriter(Run run) {
        try {
            return database(run, run.storeId())
                    .map(service -> evict(service, Locks.ofWriter(run)))
                    .orElse(true);
        } catch (SqlFailure e) {
            if (e.isLost()) {
                throw e;
            }
            return true;
        }
    }

    /** A reader commits nothing, so no run waits for it. Returns false if its database is unreachable. */
    private boolean endReader(Run run, LocalState state) {
        try {
            database(run, state.sourceId()).ifPresent(service -> evict(service, Locks.ofReader(run)));
            return true;
        } catch (SqlFailure e) {
            return !e.isLost();
        }
    }

    private boolean evict(Stored<LinkedService.Database> service, String lock) {
        try (Session session = databases.open(service)) {
            for (long end = System.nanoTime() + WAIT_FOR_EVICTION.toNanos();
                    !session.evict(lock);
                    LockSupport.parkNanos(Duration.ofMillis(10).toNanos())) {
                if (System.nanoTime() - end > 0) {
                    return false;
                }
            }
            return true;
        }
    }

    /** Only an upload that may be published must be revoked. For any other, this is just tidying up. */
    private void revoke(Run run, CommitNote.Upload upload) {
        try {
            stores.shared(run.factoryId(), upload.serviceId())
                    .ifPresent(store -> store.transfers().revoke(upload.inStore(), upload.wholeParts()));
        } catch (StoreOutage e) {
            if (upload.wholeParts() != null) {
                throw new StoreOutage(e.getMessage(), upload.serviceId());
            }
        } catch (IllegalArgumentException e) {
            // The path is not valid any more, so it cannot be published either.
        }
    }

    /** Empty if that cannot be known. */
    private Optional<Boolean> hasCommitted(Run run, CommitNote note, @Nullable Execution execution) {
        return switch (note.stage()) {
            case WORKING -> Optional.of(false);
            case DONE -> Optional.of(true);
            case COMMITS_ITSELF -> Optional.empty();
            case COMMITTING ->
                execution != null && !execution.hasSentCommit() ? Optional.of(false) : askDatabase(run, note);
        };
    }

    private Optional<Boolean> askDatabase(Run run, CommitNote note) {
        String id = note.transactionId();
        if (id == null) {
            return Optional.empty();
        }
        return database(run, run.storeId()).flatMap(service -> {
            try (Session session = databases.open(service)) {
                // On another server, the same id is another transaction's.
                return session.address().toString().equals(note.database())
                        ? session.hasCommitted(id)
                        : Optional.empty();
            }
        });
    }

    private int breaksBefore(Run run) {
        List<RunRow> earlier = new ArrayList<>(catalog.read(run.factoryId())
                .map(factory ->
                        runs.ofSlice(factory, run.span().datasetId(), run.span().windowStart()))
                .orElse(List.of()));
        Collections.reverse(earlier);
        return (int) earlier.stream()
                .filter(row -> !row.run().id().equals(run.id()))
                .takeWhile(row -> row.progress().status() == RunStatus.ABANDONED
                        && row.run().runner().equals(run.runner())
                        && LocalState.of(row).brokeOff())
                .count();
    }
}
