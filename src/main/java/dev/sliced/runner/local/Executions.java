package dev.sliced.runner.local;

import dev.sliced.catalog.Task;
import dev.sliced.home.EngineSettings;
import dev.sliced.slice.run.Outage;
import dev.sliced.slice.run.Run;
import dev.sliced.slice.run.RunError;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.commons.lang3.concurrent.BasicThreadFactory;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/** The executions on this replica, each on a thread of its own. */
@Component
public final class Executions {
    /** An execution that has started, and what the polls know of it. */
    static final class Running {
        final Execution execution;
        final CompletableFuture<Ending> ending = new CompletableFuture<>();

        /** When its databases are next asked whether they are still up. */
        volatile Instant pingAt;

        volatile @Nullable Outage outage;

        private volatile Runnable onEnd = () -> {};
        private volatile boolean endWasSeen;

        private Running(Execution execution, Instant pingAt) {
            this.execution = execution;
            this.pingAt = pingAt;
        }

        Optional<Ending> seeEnding() {
            Optional<Ending> found = Optional.ofNullable(ending.getNow(/* valueIfAbsent= */ null));
            endWasSeen = found.isPresent();
            return found;
        }

        /** Empty if the work has not ended within a second. */
        Optional<Ending> abortAndWait(Duration commitGrace) {
            execution.abort(commitGrace);
            return ending.thenApply(Optional::of)
                    .completeOnTimeout(Optional.empty(), 1, TimeUnit.SECONDS)
                    .join();
        }

        void onUnseenEnd(Runnable action) {
            onEnd = action;
            if (ending.isDone() && !endWasSeen) {
                action.run();
            }
        }
    }

    private final Map<UUID, Running> byRun = new ConcurrentHashMap<>();
    private final ExecutorService threads = Executors.newCachedThreadPool(
            BasicThreadFactory.builder().namingPattern("work-%d").daemon(true).build());
    private final AtomicInteger busy = new AtomicInteger();

    /** Factories are dispatched side by side, so the engine may claim a few copies too many. This holds the limit. */
    private final Semaphore copySlots;

    private final Semaphore unlimited = new Semaphore(Integer.MAX_VALUE);

    Executions(EngineSettings settings) {
        this.copySlots = new Semaphore(settings.maxCopies());
    }

    void start(Execution execution, Work work, Instant firstPing) {
        Running running = new Running(execution, firstPing);
        byRun.put(execution.run.id(), running);
        inBackground(() -> {
            try {
                running.ending.complete(execution.perform(
                        work, Task.Host.isOfCopies(execution.run.clusterId()) ? copySlots : unlimited));
            } finally {
                running.ending.complete(new Ending.Failed(RunError.of("The work failed within Sliced.")));
                running.onEnd.run();
            }
        });
    }

    void inBackground(Runnable task) {
        busy.incrementAndGet();
        threads.execute(() -> {
            try {
                task.run();
            } finally {
                busy.decrementAndGet();
            }
        });
    }

    Executor threads() {
        return threads;
    }

    Optional<Running> find(Run run) {
        return Optional.ofNullable(byRun.get(run.id()));
    }

    Optional<Running> remove(Run run) {
        return Optional.ofNullable(byRun.remove(run.id()));
    }

    /** The number of threads that are doing or winding up work. */
    public int busyThreads() {
        return busy.get();
    }
}
