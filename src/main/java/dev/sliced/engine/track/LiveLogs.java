package dev.sliced.engine.track;

import dev.sliced.runner.livy.client.Application;
import dev.sliced.runner.livy.client.Batch;
import dev.sliced.slice.run.RunRow;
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
            Application application = look.application().value();
            if (batch == null && application == null) {
                return Optional.empty();
            }
            RunLogs logs = new RunLogs(cluster, batch, "", application);
            logs.readAllOfLivysLog();
            return Optional.of(logs);
        });
    }
}
