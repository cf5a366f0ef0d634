package dev.sliced.engine.track;

import static java.util.stream.Collectors.toSet;

import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.stereotype.Component;

/** The runs that this replica follows. */
@Component
public final class Flights {
    private record BatchKey(long clusterId, String batchId) {}

    private final Map<UUID, Flight> byRun = new ConcurrentHashMap<>();
    private final Map<BatchKey, Flight> byBatch = new ConcurrentHashMap<>();

    /** False if the run is already followed under the same lease. */
    public boolean add(Flight flight) {
        boolean added = byRun.merge(flight.run.id(), flight, (old, given) -> old.lease == given.lease ? old : given)
                .equals(flight);
        if (added && flight.progress.batchId() != null) {
            byBatch.put(new BatchKey(flight.run.clusterId(), flight.progress.batchId()), flight);
        }
        return added;
    }

    /** Even a Livy that returns no names gives itself away by handing out an id that we still hold. */
    void accepted(Flight flight, String batchId) {
        Flight earlier = byBatch.put(new BatchKey(flight.run.clusterId(), batchId), flight);
        if (earlier != null && !earlier.run.id().equals(flight.run.id())) {
            earlier.idReused = true;
        }
    }

    void remove(Flight flight) {
        byRun.remove(flight.run.id(), flight);
        String batchId = flight.progress.batchId();
        if (batchId != null) {
            byBatch.remove(new BatchKey(flight.run.clusterId(), batchId), flight);
        }
    }

    boolean follows(Flight flight) {
        return flight.equals(byRun.get(flight.run.id()));
    }

    Optional<Flight> find(UUID runId) {
        return Optional.ofNullable(byRun.get(runId));
    }

    Set<Long> factories() {
        return byRun.values().stream().map(flight -> flight.run.factoryId()).collect(toSet());
    }

    void clear() {
        byRun.clear();
        byBatch.clear();
    }
}
