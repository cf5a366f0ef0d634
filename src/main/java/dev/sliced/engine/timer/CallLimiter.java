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

/** Limits the calls to each cluster and store separately, so that one that hangs holds up only its own work. */
@Component
public final class CallLimiter {
    public static final int WIDTH = 16;

    private static final Logger log = LoggerFactory.getLogger(CallLimiter.class);

    public enum Kind {
        PREPARE,
        POST,
        POLL,
        /** Kills, which Livy can take minutes to answer. */
        STOP,
        /** Deletes finished batches. */
        CLOSE,
        /** Reads logs that are huge or slow. */
        LOG,
        CHECK,
        COPY,
        ALERT,
        PROBE
    }

    private record Key(Kind kind, long serviceId) {}

    private static final class Lane {
        final Queue<Runnable> waiting = new ArrayDeque<>();
        int workers;
    }

    private final Map<Key, Lane> lanes = new HashMap<>();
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

    /** Takes a place in the lane, or else queues the work for someone who has one. */
    private synchronized boolean enter(Key key, Runnable work) {
        Lane lane = lanes.computeIfAbsent(key, ignored -> new Lane());
        if (lane.workers >= (key.kind() == Kind.POST ? settings.maxPostsInFlight() : WIDTH)) {
            lane.waiting.add(work);
            return false;
        }
        lane.workers++;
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
        Lane lane = requireNonNull(lanes.get(key));
        Runnable next = lane.waiting.poll();
        if (next == null && --lane.workers == 0) {
            lanes.remove(key);
        }
        return next;
    }
}
