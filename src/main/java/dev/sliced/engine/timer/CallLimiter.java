package dev.sliced.engine.timer;

import static java.util.Objects.requireNonNull;

import dev.sliced.home.EngineSettings;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import java.util.Queue;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.stereotype.Component;

/**
 * Limits the concurrent calls of each kind to each cluster and store, so that a service that hangs holds up only its
 * own work.
 */
@Component
public final class CallLimiter {
    public static final int WIDTH = 16;

    private static final Logger log = LoggerFactory.getLogger(CallLimiter.class);

    public enum Kind {
        /** The store calls that come before a start. */
        PREPARE,
        START,
        POLL,
        /** Stops, which a host can take minutes to answer. */
        STOP,
        CLEAN_UP,
        /** Reads of logs that are huge or slow. */
        LOG,
        /** Reads of logs that come after a run's end. No outcome waits for them. */
        LATE_LOG,
        CHECK,
        /** Checks for late data. */
        WATCH,
        COPY,
        ALERT,
        PROBE
    }

    private record Key(Kind kind, long serviceId) {}

    private static final class CallQueue {
        final Queue<Runnable> waiting = new ArrayDeque<>();
        int workers;
    }

    private final Map<Key, CallQueue> queues = new HashMap<>();
    private final WorkTimer timer;
    private final Clock clock;
    private final EngineSettings settings;

    CallLimiter(WorkTimer timer, Clock clock, EngineSettings settings) {
        this.timer = timer;
        this.clock = clock;
        this.settings = settings;
    }

    public void run(Kind kind, long serviceId, Runnable work) {
        Key key = new Key(kind, serviceId);
        if (enter(key, work)) {
            timer.at(clock.instant(), kind.name(), () -> drain(key, work));
        }
    }

    public void runAt(Instant when, Kind kind, long serviceId, Runnable work) {
        if (!when.isAfter(clock.instant())) {
            run(kind, serviceId, work);
            return;
        }
        Key key = new Key(kind, serviceId);
        timer.at(when, kind.name(), () -> {
            if (enter(key, work)) {
                drain(key, work);
            }
        });
    }

    /**
     * Returns true if the caller has become one of the key's workers. At the limit it queues the work for a running
     * worker instead.
     */
    private synchronized boolean enter(Key key, Runnable work) {
        CallQueue queue = queues.computeIfAbsent(key, ignored -> new CallQueue());
        if (queue.workers >= (key.kind() == Kind.START ? settings.maxPostsInFlight() : WIDTH)) {
            queue.waiting.add(work);
            return false;
        }
        queue.workers++;
        return true;
    }

    private void drain(Key key, Runnable first) {
        for (Runnable work = first; work != null; work = nextOrLeave(key)) {
            try {
                work.run();
            } catch (RuntimeException e) {
                log.error("A {} job failed", key.kind(), e);
            }
        }
    }

    private synchronized @Nullable Runnable nextOrLeave(Key key) {
        CallQueue queue = requireNonNull(queues.get(key));
        Runnable next = queue.waiting.poll();
        if (next == null && --queue.workers == 0) {
            queues.remove(key);
        }
        return next;
    }
}
