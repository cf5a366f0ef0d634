package dev.sliced.engine.track;

import static java.util.stream.Collectors.toSet;

import dev.sliced.catalog.Task;
import dev.sliced.engine.timer.CallLimiter;
import dev.sliced.engine.timer.DutyScheduler;
import dev.sliced.home.EngineSettings;
import dev.sliced.slice.run.Run;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.stereotype.Component;

/**
 * Counts the runs that are claimed but not yet sent, and keeps them few. After a crash they look like runs that were
 * sent, so each costs a search on the cluster. A fast cluster may have as many as were sent to it within
 * {@link #RATE_WINDOW}, because claiming many runs in one transaction is much cheaper.
 */
@Component
public final class PendingStarts {
    private static final Duration RATE_WINDOW = Duration.ofMillis(250);
    private static final int MOST_AHEAD = 512;

    private final Map<Long, Deque<Instant>> lastSent = new HashMap<>();
    private final Clock clock;
    private final Map<Long, Integer> atStore = new HashMap<>();
    private final Map<Long, Integer> atCluster = new HashMap<>();
    private final Set<Long> wantRoom = ConcurrentHashMap.newKeySet();
    private final DutyScheduler scheduler;
    private final EngineSettings settings;
    private final CopySlots copySlots;

    PendingStarts(DutyScheduler scheduler, EngineSettings settings, CopySlots copySlots, Clock clock) {
        this.copySlots = copySlots;
        this.clock = clock;
        this.scheduler = scheduler;
        this.settings = settings;
    }

    public final class Room {
        private boolean wasShort;

        public int on(Task.Host host, long factoryId) {
            int forCopies = Task.Host.isOfCopies(host.id()) ? copySlots.free(factoryId) : Integer.MAX_VALUE;
            synchronized (PendingStarts.this) {
                int room = roomOn(host.id());
                wasShort |= room <= 0;
                return Math.min(room, forCopies);
            }
        }

        public Set<Long> busyStores() {
            synchronized (PendingStarts.this) {
                Set<Long> busy = atStore.entrySet().stream()
                        .filter(store -> store.getValue() >= CallLimiter.WIDTH)
                        .map(Map.Entry::getKey)
                        .collect(toSet());
                wasShort |= !busy.isEmpty();
                return busy;
            }
        }

        public boolean wasShort() {
            return wasShort;
        }
    }

    /**
     * Returns a view of the room for new claims. Unless {@link #satisfied} is called, the factory is dispatched again
     * when room comes free.
     */
    public Room room(long factoryId) {
        wantRoom.add(factoryId);
        return new Room();
    }

    public void satisfied(long factoryId) {
        wantRoom.remove(factoryId);
    }

    synchronized void enterStore(long storeId) {
        count(atStore, storeId, 1);
    }

    /** The run goes on to another store, or will not be sent. */
    void leaveStore(Run run, long storeId) {
        synchronized (this) {
            count(atStore, storeId, -1);
        }
        roomMade(run);
    }

    /** The run has made its last store call, and its start is next. */
    void moveToCluster(Run run, long storeId) {
        boolean storeWasBusy;
        synchronized (this) {
            storeWasBusy = atStore.getOrDefault(storeId, 0) == CallLimiter.WIDTH;
            count(atStore, storeId, -1);
            count(atCluster, run.clusterId(), 1);
        }
        if (storeWasBusy) {
            roomMade(run);
        }
    }

    void leaveCluster(Run run) {
        synchronized (this) {
            count(atCluster, run.clusterId(), -1);
            lastSent.computeIfAbsent(run.clusterId(), id -> new ArrayDeque<>()).add(clock.instant());
        }
        if (roomOn(run.clusterId()) > 0) {
            roomMade(run);
        }
    }

    /**
     * How many more runs may be claimed. For a fast cluster it is zero until half of the limit is free, so that runs
     * are claimed in groups.
     */
    private synchronized int roomOn(long clusterId) {
        Deque<Instant> sent = lastSent.getOrDefault(clusterId, new ArrayDeque<>());
        Instant since = clock.instant().minus(RATE_WINDOW);
        while (!sent.isEmpty() && (sent.size() > MOST_AHEAD || sent.element().isBefore(since))) {
            sent.remove();
        }
        int most = Math.max(settings.maxPostsInFlight(), sent.size());
        int room = most - atCluster.getOrDefault(clusterId, 0);
        return room * 2 >= most || most == settings.maxPostsInFlight() ? room : 0;
    }

    public synchronized boolean none() {
        return atStore.isEmpty() && atCluster.isEmpty();
    }

    private void roomMade(Run run) {
        if (wantRoom.remove(run.factoryId())) {
            scheduler.dispatch(run.factoryId());
        }
    }

    private static void count(Map<Long, Integer> counts, long id, int change) {
        if (counts.merge(id, change, Integer::sum) == 0) {
            counts.remove(id);
        }
    }
}
