package dev.sliced.engine;

import static java.util.Objects.requireNonNullElse;

import dev.sliced.cluster.Batch;
import dev.sliced.slice.RunRow;
import java.util.Optional;
import org.springframework.stereotype.Component;

/** Reads the log of a run that has not ended, straight from its cluster. */
@Component
public final class LiveLogs {
    private final Connections connections;

    LiveLogs(Connections connections) {
        this.connections = connections;
    }

    /** Empty while the cluster has nothing to show. */
    public Optional<RunLogs> of(RunRow row) {
        return connections.clusterOf(row.run()).flatMap(cluster -> {
            Look look = Look.at(
                    cluster,
                    new Flight(row.run(), 0, row.progress()),
                    row.progress().appId() != null);
            Batch batch = look.batch().value();
            String livy = batch == null ? null : RunLogs.livy(cluster, batch).value();
            return livy == null && look.application().value() == null
                    ? Optional.empty()
                    : Optional.of(RunLogs.collect(
                            cluster,
                            requireNonNullElse(livy, ""),
                            look.application().value()));
        });
    }
}
