package dev.sliced.engine.dispatch;

import dev.sliced.catalog.Task;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;

/** Shares a cluster's free slots among activities. Pure. */
final class FairShares {
    /** {@code served} is a sequence number from when the activity last got a slot. A lower number has waited longer. */
    record Claimant(Task.Key key, int running, long served, int concurrency) {}

    private FairShares() {}

    /**
     * Gives each slot in turn to the activity with the fewest runs. A tie goes to the activity that has waited longest.
     */
    static Map<Task.Key, Integer> of(int slots, List<Claimant> claimants) {
        PriorityQueue<Claimant> queue =
                new PriorityQueue<>(Comparator.comparingInt(Claimant::running).thenComparingLong(Claimant::served));
        claimants.stream()
                .filter(claimant -> claimant.running() < claimant.concurrency())
                .forEach(queue::add);
        Map<Task.Key, Integer> shares = new LinkedHashMap<>();
        for (int slot = 0; slot < slots && !queue.isEmpty(); slot++) {
            Claimant next = queue.remove();
            shares.merge(next.key(), 1, Integer::sum);
            if (next.running() + 1 < next.concurrency()) {
                queue.add(new Claimant(next.key(), next.running() + 1, next.served(), next.concurrency()));
            }
        }
        return shares;
    }
}
