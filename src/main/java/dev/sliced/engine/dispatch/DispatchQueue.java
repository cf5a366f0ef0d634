package dev.sliced.engine.dispatch;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toCollection;
import static java.util.stream.Collectors.toSet;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.database.Sql;
import dev.sliced.definition.Dataset;
import dev.sliced.engine.track.PendingStarts;
import dev.sliced.slice.FollowUps;
import dev.sliced.slice.dependency.Dependencies;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.springframework.stereotype.Component;

/** Decides which activities get each host's free slots next. */
@Component
final class DispatchQueue {
    // Skips from factory to factory in the index, so the cost does not grow with the number of queued activities.
    private static final String FACTORIES = """
            WITH RECURSIVE busy(id) AS (
                SELECT min(factory_id) FROM activity WHERE has_work
                UNION ALL
                SELECT (SELECT min(factory_id) FROM activity WHERE has_work AND factory_id > busy.id) FROM busy WHERE id IS NOT NULL)
            SELECT id FROM busy WHERE id IS NOT NULL""";

    // Only an outage of the kind CLUSTER, which is stored with dataset_id 0, stops all new runs on a cluster.
    private static final String HEAD = """
            SELECT c.id AS cluster_id, free.slots, a.pipeline_id, a.dataset_id, a.running, a.served,
                   EXISTS (SELECT FROM outage o WHERE o.pipeline_id = a.pipeline_id AND o.dataset_id = a.dataset_id) AS held
            FROM jsonb_to_recordset(:rows::jsonb) AS c(id bigint, most int, room int)
            CROSS JOIN LATERAL (
                SELECT greatest(0, least(c.room, c.most - count(*))) AS slots
                FROM run WHERE cluster_id = c.id AND lease_id IS NOT NULL AND ended_at IS NULL) free
            CROSS JOIN LATERAL (
                SELECT * FROM activity
                WHERE factory_id = :factory AND cluster_id = c.id AND has_work AND store_id <> ALL (:busyStores::bigint[])
                  AND dataset_id <> ALL (:heldBack::bigint[])
                ORDER BY running, served LIMIT free.slots) a
            WHERE NOT EXISTS (SELECT FROM outage WHERE service_id = c.id AND dataset_id = 0)""";

    /**
     * The activities at the head of the queue.
     *
     * @param shares the slots that each activity gets now
     * @param free how many more runs each activity's own concurrency allows
     * @param idle the activities that were queued but can start nothing
     * @param truncated more activities may be queued than were read
     */
    record Turns(Map<Task.Key, Integer> shares, Map<Task.Key, Integer> free, List<Task.Key> idle, boolean truncated) {}

    private record Capacity(long id, int most, int room) {}

    private record Entry(long clusterId, int slots, Task.Key key, int running, long served, boolean held) {}

    private final Sql sql;

    private final FollowUps followUps;

    DispatchQueue(Sql sql, FollowUps followUps) {
        this.followUps = followUps;
        this.sql = sql;
    }

    List<Long> factoriesWithWork() {
        return sql.list(Long.class, FACTORIES);
    }

    Turns next(Factory factory, PendingStarts.Room room) {
        List<Capacity> clusters = factory.hosts().stream()
                .map(host -> new Capacity(host.id(), host.slots(), room.on(host, factory.id())))
                .filter(capacity -> capacity.room() > 0)
                .toList();
        Map<Task.Key, Integer> shares = new LinkedHashMap<>();
        Map<Task.Key, Integer> free = new HashMap<>();
        List<Task.Key> idle = new ArrayList<>();
        boolean truncated = false;
        Set<Long> busyStores = room.busyStores();
        List<Entry> head = clusters.isEmpty()
                ? List.of()
                : sql.list(
                        Entry.class,
                        HEAD,
                        "rows",
                        Sql.rows(clusters),
                        "factory",
                        factory.id(),
                        "busyStores",
                        busyStores,
                        "heldBack",
                        Stream.concat(
                                        activitiesWithBusyOutputs(factory, busyStores).stream(),
                                        activitiesBehindStaleWork(factory).stream())
                                .toList());

        for (List<Entry> entries :
                head.stream().collect(groupingBy(Entry::clusterId)).values()) {
            List<FairShares.Claimant> claimants = new ArrayList<>();
            for (Entry entry : entries) {
                int concurrency = factory.task(entry.key())
                        .filter(task -> !task.pipeline().paused())
                        .map(task -> task.policy().concurrency())
                        .orElse(0);
                if (entry.held() || entry.running() >= concurrency) {
                    idle.add(entry.key());
                } else {
                    claimants.add(new FairShares.Claimant(entry.key(), entry.running(), entry.served(), concurrency));
                    free.put(entry.key(), concurrency - entry.running());
                }
            }
            // The query read only as many activities as there are slots. If it reached that limit, keep the idle
            // activities' slots free, since an unread activity may be next in turn.
            int slots = entries.get(0).slots();
            shares.putAll(FairShares.of(entries.size() == slots ? claimants.size() : slots, claimants));
            truncated |= entries.size() == slots;
        }
        return new Turns(shares, free, idle, truncated);
    }

    /**
     * The first outputs of the activities with {@code rerunWhenStale} that pending follow-ups may still reach. The
     * stale windows of a chain must all be waiting before any starts, or they would not run in order and once.
     */
    private Set<Long> activitiesBehindStaleWork(Factory factory) {
        Set<Task.Key> held = new HashSet<>();
        if (!factory.rerunningWhenStale().isEmpty()) {
            Deque<Task> open = followUps.datasetsWithStaleWork(factory).stream()
                    .flatMap(id -> factory.producers(id).stream())
                    .collect(toCollection(ArrayDeque::new));
            while (!open.isEmpty()) {
                Task task = open.pop();
                if (task.policy().rerunWhenStale() && held.add(task.key())) {
                    open.addAll(Dependencies.consumers(factory, task.outputIds()));
                }
            }
        }
        return held.stream().map(Task.Key::datasetId).collect(toSet());
    }

    /**
     * The first outputs of the activities that have a validated output in a busy store. Each of their runs must read
     * that store before it starts, so more runs would only occupy slots.
     */
    private static List<Long> activitiesWithBusyOutputs(Factory factory, Set<Long> busyStores) {
        return busyStores.isEmpty()
                ? List.of()
                : factory.all(Dataset.class).stream()
                        .filter(dataset -> dataset.definition().validation().required()
                                && busyStores.contains(factory.storeOf(dataset).id()))
                        .flatMap(dataset -> factory.producers(dataset.id()).stream())
                        .map(task -> task.key().datasetId())
                        .toList();
    }
}
