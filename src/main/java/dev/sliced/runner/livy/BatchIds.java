package dev.sliced.runner.livy;

import dev.sliced.slice.run.Run;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.stereotype.Component;

/**
 * The batch ids of the runs that this replica tracks. A restarted Livy counts ids from zero again. Livy 0.5 returns no
 * batch names, so the only sign of its restart is a new batch with an id that another run still holds.
 */
@Component
final class BatchIds {
    private record Key(long clusterId, String batchId) {}

    /** One run's claim to a batch id. */
    static final class Hold {
        private final Key key;
        private final UUID runId;
        private volatile boolean reused;

        private Hold(Run run, String batchId) {
            this.key = new Key(run.clusterId(), batchId);
            this.runId = run.id();
        }

        boolean wasReused() {
            return reused;
        }
    }

    private final Map<Key, Hold> holds = new ConcurrentHashMap<>();

    /** Livy has just given out this id, so an earlier run that holds it has lost it. */
    Hold assigned(Run run, String batchId) {
        Hold hold = new Hold(run, batchId);
        Hold earlier = holds.put(hold.key, hold);
        if (earlier != null && !earlier.runId.equals(run.id())) {
            earlier.reused = true;
        }
        return hold;
    }

    Hold takenOver(Run run, String batchId) {
        Hold hold = new Hold(run, batchId);
        holds.put(hold.key, hold);
        return hold;
    }

    void release(Hold hold) {
        holds.remove(hold.key, hold);
    }
}
