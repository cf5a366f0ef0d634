package dev.sliced.runner.local;

import static java.util.Objects.requireNonNull;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.database.Sql;
import dev.sliced.definition.LinkedService;
import dev.sliced.jdbc.Databases;
import dev.sliced.jdbc.Session;
import dev.sliced.jdbc.SqlFailure;
import dev.sliced.runner.CopyBudget;
import dev.sliced.slice.run.CommitGates;
import dev.sliced.slice.run.Run;
import dev.sliced.storage.Transfers;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.dao.DataAccessException;

/**
 * One attempt's work on this replica. The work gets its connections here, and makes nothing visible but through this
 * class.
 */
public final class Execution {
    private static final Logger logger = LoggerFactory.getLogger(Execution.class);
    private static final Duration PAUSE = Duration.ofMillis(200);
    private static final long BOOK_EVERY_NANOS = Duration.ofMillis(1).toNanos();
    private static final ThreadMXBean THREADS = ManagementFactory.getThreadMXBean();

    /** Unwinds the work. */
    private static final class Abort extends RuntimeException {}

    public final Counters counters = new Counters();

    public final Run run;

    final RunLog log = new RunLog();

    private final Factory factory;
    private final Databases databases;
    private final CommitGates gates;
    private final CopyBudget budget;
    private final Executor threads;
    private final Map<Session, Stored<LinkedService.Database>> sessions = new ConcurrentHashMap<>();
    private final Map<String, CommitNote.Upload> uploads = new LinkedHashMap<>();
    private final CountDownLatch aborted = new CountDownLatch(1);
    private volatile @Nullable String waitsFor;
    private volatile @Nullable Long commitSentAt;
    private long cpuTimeBooked;
    private boolean readerIsInDoubt;

    Execution(Run run, Factory factory, Databases databases, CommitGates gates, CopyBudget budget, Executor threads) {
        this.threads = threads;
        this.budget = budget;
        this.run = run;
        this.factory = factory;
        this.databases = databases;
        this.gates = gates;
    }

    public void log(String text) {
        log.add(text);
    }

    /** The warning also becomes the run's note. */
    public void warn(String sentence) {
        log.warn(sentence);
    }

    /** Shows on the run what it waits for, until this is called with null. */
    public void showWait(@Nullable String reason) {
        waitsFor = reason;
    }

    /** Call it between any two steps of long work. */
    public void checkNotAborted() {
        if (isAborted()) {
            throw new Abort();
        }
    }

    /**
     * Keeps the work within its {@link CopyBudget}. Call it on the work's own thread, every few hundred rows or
     * kilobytes.
     */
    public void pace() {
        checkNotAborted();
        long used = THREADS.getCurrentThreadCpuTime() - cpuTimeBooked;
        if (used >= BOOK_EVERY_NANOS) {
            cpuTimeBooked += used;
            pause(budget.spend(used));
        }
    }

    /**
     * For what the work does ahead, such as sending one batch while it fills the next. That counts towards its budget
     * too.
     */
    public Executor helpers() {
        return task -> threads.execute(() -> {
            long before = THREADS.getCurrentThreadCpuTime();
            task.run();
            budget.spend(THREADS.getCurrentThreadCpuTime() - before);
        });
    }

    /** Waits, unless the work is aborted meanwhile. */
    public void pause(Duration time) {
        try {
            if (aborted.await(time.toNanos(), TimeUnit.NANOSECONDS)) {
                throw new Abort();
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new Abort();
        }
    }

    public Session connectReader(Stored<LinkedService.Database> service) {
        return connect(service, Locks.ofReader(run));
    }

    public Session connectWriter(Stored<LinkedService.Database> service) {
        return connect(service, Locks.ofWriter(run));
    }

    private Session connect(Stored<LinkedService.Database> service, String name) {
        Session session = databases.open(service, name, log::add);
        sessions.put(session, service);
        return session;
    }

    public void beginReading(Session session) {
        session.begin(/* inTransaction= */ true);
        session.tryLock(Locks.ofReader(run));
        session.limitCallsTo(Duration.ZERO);
    }

    /**
     * This takes the lock and then looks at the gate, while whoever gives the run up closes the gate and then looks for
     * the lock. So either this session does nothing, or it is found and ended.
     */
    public void beginWriting(Session session, boolean inTransaction) {
        session.begin(inTransaction);
        if (!session.tryLock(Locks.ofWriter(run))) {
            throw new Abort();
        }
        requireOpenGate();
        while (!session.tryLock(Locks.ofWindow(factory, run))) {
            // No other run of the window is live, so the holder's run was ended by force.
            try (Session other = databases.open(requireNonNull(sessions.get(session)))) {
                other.evict(Locks.ofWindow(factory, run));
            }
            waitFor("It waits until the database has ended the session of an earlier attempt at this window.");
            requireOpenGate();
        }
        waitsFor = null;
        session.limitCallsTo(Duration.ZERO);
        if (!inTransaction) {
            pass(CommitNote.commitsItself(session.address()));
        }
    }

    /** Call it before a step that no gate can fence. */
    public void requireOpenGate() {
        if (askSliced(() -> gates.isClosed(run))) {
            throw new Abort();
        }
    }

    public void commit(Session session) {
        Optional<String> id = session.transactionId(() -> databases.open(requireNonNull(sessions.get(session))));
        pass(new CommitNote(
                CommitNote.Stage.COMMITTING, List.of(), session.address().toString(), id.orElse(null), result()));
        synchronized (this) {
            checkNotAborted();
            commitSentAt = System.nanoTime();
        }
        try {
            session.commit();
        } catch (SqlFailure e) {
            if (e.provesRollback()) {
                commitSentAt = null;
            }
            throw e;
        }
    }

    /**
     * Call it before the rows are made visible, if {@link #commitReader} will follow. A run that ends between the two
     * steps then says so.
     */
    public void expectCommitOfReader() {
        readerIsInDoubt = true;
    }

    /**
     * Commits what a reader procedure has changed, such as a mark on the rows that it has handed out. After that, a
     * second attempt might find no rows and replace a good file. So a Copy into files passes its gate first.
     */
    public void commitReader(Session session) {
        if (commitSentAt == null) {
            pass(CommitNote.commitsItself(session.address()));
        }
        try {
            session.limitCallsTo(Duration.ofMinutes(1));
            session.commit();
            readerIsInDoubt = false;
        } catch (SqlFailure e) {
            log(String.valueOf(e.getMessage()));
        }
    }

    /** Call it when an upload has begun, and again with its number of parts just before it is published. */
    public void noteUpload(long serviceId, Transfers.Upload upload, @Nullable Integer wholeParts) {
        uploads.put(upload.id(), new CommitNote.Upload(serviceId, upload.file().segments(), upload.id(), wholeParts));
        pass(CommitNote.working(uploads()));
    }

    public void notePublished(Transfers.Upload upload) {
        uploads.remove(upload.id());
    }

    /** The files that are not published. Another thread may read them once the work has ended. */
    List<CommitNote.Upload> uploads() {
        return List.copyOf(uploads.values());
    }

    private void pass(CommitNote note) {
        checkNotAborted();
        if (!askSliced(() -> gates.pass(run, Sql.toJson(note)))) {
            throw new Abort();
        }
    }

    /** Repeats a call to Sliced's own database until that answers. */
    public <T> T askSliced(Supplier<T> call) {
        while (true) {
            try {
                T answer = call.get();
                waitsFor = null;
                return answer;
            } catch (DataAccessException e) {
                waitFor("It waits for Sliced's own database.");
            }
        }
    }

    private void waitFor(String reason) {
        waitsFor = reason;
        pause(PAUSE);
    }

    /** Does the work on this thread, once {@code slots} has room. It never throws. */
    Ending perform(Work work, Semaphore slots) {
        try {
            while (!slots.tryAcquire()) {
                waitFor("It waits until one of this replica's other copies has ended.");
            }
            waitsFor = null;
            try {
                cpuTimeBooked = THREADS.getCurrentThreadCpuTime();
                checkNotAborted();
                work.run();
            } finally {
                slots.release();
            }
            return succeeded();
        } catch (RuntimeException | OutOfMemoryError | StackOverflowError e) {
            // A helper may still be in a call, which a plain close would wait for.
            sessions.keySet().forEach(Session::abort);
            if (e instanceof Abort || (isAborted() && !(e instanceof SqlFailure sql && !sql.isLost()))) {
                return new Ending.Aborted();
            }
            return endingOf(e);
        } finally {
            disconnect();
        }
    }

    /** An error that is not the work's own goes to Sliced's log, since the run shows only its type. */
    Ending endingOf(Throwable failure) {
        if (!Ending.isOfTheWork(failure)) {
            logger.error("The run {} failed", run.id(), failure);
        }
        return Ending.of(failure);
    }

    /**
     * With this note, another replica knows of the success even if this one dies before it has recorded the run's end.
     */
    private Ending succeeded() {
        CommitNote.Result result = result();
        try {
            gates.note(run, Sql.toJson(CommitNote.done(result)));
        } catch (DataAccessException e) {
            logger.debug("Could not note that the run {} has committed", run.id(), e);
        }
        return new Ending.Succeeded(result);
    }

    private CommitNote.Result result() {
        String note = log.note()
                + (readerIsInDoubt
                        ? " The rows are copied, but what the reader procedure itself changed may be rolled back."
                        : "");
        return new CommitNote.Result(
                counters.snapshot(/* isCommitted= */ true), StringUtils.stripToNull(note), log.end());
    }

    void disconnect() {
        sessions.keySet().forEach(Session::close);
    }

    /**
     * Makes the work end soon. A COMMIT that was sent less than {@code grace} ago is left alone, since its answer is
     * worth having.
     */
    void abort(Duration grace) {
        synchronized (this) {
            Long sentAt = commitSentAt;
            if (sentAt != null && System.nanoTime() - sentAt < grace.toNanos()) {
                return;
            }
            aborted.countDown();
        }
        sessions.keySet().forEach(Session::abort);
    }

    private boolean isAborted() {
        return aborted.getCount() == 0;
    }

    boolean hasSentCommit() {
        return commitSentAt != null;
    }

    @Nullable
    String waitsFor() {
        return waitsFor;
    }

    List<Stored<LinkedService.Database>> databasesInUse() {
        return sessions.values().stream().distinct().toList();
    }
}
