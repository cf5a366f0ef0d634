package dev.sliced.engine;

import static java.util.stream.Collectors.toSet;

import dev.sliced.slice.Line;
import dev.sliced.slice.Run;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.stereotype.Component;

/**
 * Counts the runs that are claimed and not yet sent. They are kept few: after a crash nobody can tell them from those
 * that were sent, so each costs a search.
 */
@Component
final class Sendings {
    private final Map<Long, Integer> atStore = new HashMap<>();
    private final Map<Long, Integer> atCluster = new HashMap<>();
    private final Set<Long> wantRoom = ConcurrentHashMap.newKeySet();
    private final Duties duties;
    private final Settings settings;

    Sendings(Duties duties, Settings settings) {
        this.duties = duties;
        this.settings = settings;
    }

    final class Room implements Line.Room {
        private boolean wasShort;

        @Override
        public int onCluster(long clusterId) {
            synchronized (Sendings.this) {
                int room = settings.maxPostsInFlight() - atCluster.getOrDefault(clusterId, 0);
                wasShort |= room <= 0;
                return room;
            }
        }

        @Override
        public Set<Long> busyStores() {
            synchronized (Sendings.this) {
                Set<Long> busy = atStore.entrySet().stream()
                        .filter(store -> store.getValue() >= Lanes.WIDTH)
                        .map(Map.Entry::getKey)
                        .collect(toSet());
                wasShort |= !busy.isEmpty();
                return busy;
            }
        }

        boolean wasShort() {
            return wasShort;
        }
    }

    /** From now on the factory is dispatched again whenever room is made, until it is {@link #satisfied}. */
    Room room(long factoryId) {
        wantRoom.add(factoryId);
        return new Room();
    }

    void satisfied(long factoryId) {
        wantRoom.remove(factoryId);
    }

    synchronized void preparing(Run run) {
        count(atStore, run.storeId(), 1);
    }

    void prepared(Run run, boolean goesOn) {
        boolean storeWasBusy;
        synchronized (this) {
            storeWasBusy = atStore.getOrDefault(run.storeId(), 0) == Lanes.WIDTH;
            count(atStore, run.storeId(), -1);
            count(atCluster, run.clusterId(), goesOn ? 1 : 0);
        }
        if (!goesOn || storeWasBusy) {
            roomMade(run);
        }
    }

    void sent(Run run) {
        synchronized (this) {
            count(atCluster, run.clusterId(), -1);
        }
        roomMade(run);
    }

    synchronized boolean none() {
        return atStore.isEmpty() && atCluster.isEmpty();
    }

    private void roomMade(Run run) {
        if (wantRoom.remove(run.factoryId())) {
            duties.dispatch(run.factoryId());
        }
    }

    private static void count(Map<Long, Integer> counts, long id, int change) {
        if (counts.merge(id, change, Integer::sum) == 0) {
            counts.remove(id);
        }
    }
}
