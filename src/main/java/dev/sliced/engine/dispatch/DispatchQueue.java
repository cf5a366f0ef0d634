package dev.sliced.engine.dispatch;

import static java.util.stream.Collectors.groupingBy;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.database.Sql;
import dev.sliced.definition.Dataset;
import dev.sliced.definition.LinkedService;
import dev.sliced.engine.track.PendingStarts;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.springframework.stereotype.Component;

/** Says whose turn it is on each cluster. */
@Component
final class DispatchQueue {
    // Hops from one factory to the next in the index, however many activities each has in line.
    private static final String FACTORIES = """
            WITH RECURSIVE busy(id) AS (
                SELECT min(factory_id) FROM activity WHERE has_work
                UNION ALL
                SELECT (SELECT min(factory_id) FROM activity WHERE has_work AND factory_id > busy.id) FROM busy WHERE id IS NOT NULL)
            SELECT id FROM busy WHERE id IS NOT NULL""";

    // Of the outages of a cluster, only the kind CLUSTER, which is stored with the dataset 0, stops new runs.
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
                  AND dataset_id <> ALL (:behindBusyOutputs::bigint[])
                ORDER BY running, served LIMIT free.slots) a
            WHERE NOT EXISTS (SELECT FROM outage WHERE service_id = c.id AND dataset_id = 0)""";

    /**
     * {@code free} is how many more each may run under its own limit. {@code idle} were in line but can start nothing.
     * {@code crowded} says that more may stand in line than were read.
     */
    record Turns(Map<Task.Key, Integer> shares, Map<Task.Key, Integer> free, List<Task.Key> idle, boolean crowded) {}

    private record Capacity(long id, int most, int room) {}

    private record Entry(long clusterId, int slots, Task.Key key, int running, long served, boolean held) {}

    private final Sql sql;

    DispatchQueue(Sql sql) {
        this.sql = sql;
    }

    List<Long> factoriesWithWork() {
        return sql.list(Long.class, FACTORIES);
    }

    Turns next(Factory factory, PendingStarts.Room room) {
        List<Capacity> clusters = factory.all(LinkedService.Cluster.class).stream()
                .map(cluster -> new Capacity(
                        cluster.id(), cluster.definition().maxConcurrentBatches(), room.onCluster(cluster.id())))
                .filter(capacity -> capacity.room() > 0)
                .toList();
        Map<Task.Key, Integer> shares = new LinkedHashMap<>();
        Map<Task.Key, Integer> free = new HashMap<>();
        List<Task.Key> idle = new ArrayList<>();
        boolean crowded = false;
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
                        "behindBusyOutputs",
                        behindBusyOutputs(factory, busyStores));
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
            // Those who stand behind the idle ones were not read, and may have the better right to these slots.
            int slots = entries.get(0).slots();
            shares.putAll(FairShares.of(entries.size() == slots ? claimants.size() : slots, claimants));
            crowded |= entries.size() == slots;
        }
        return new Turns(shares, free, idle, crowded);
    }

    /** The first outputs of the activities that must look at a busy store before each run. More of their runs would only take slots. */
    private static List<Long> behindBusyOutputs(Factory factory, Set<Long> busyStores) {
        return busyStores.isEmpty()
                ? List.of()
                : factory.all(Dataset.class).stream()
                        .filter(dataset -> dataset.definition().validation().demanded()
                                && busyStores.contains(factory.storeOf(dataset).id()))
                        .flatMap(dataset -> factory.producers(dataset.id()).stream())
                        .map(task -> task.key().datasetId())
                        .toList();
    }
}
