package dev.sliced.slice.run;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.sliced.catalog.Task;
import dev.sliced.slice.Span;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * A service that cannot be used for the moment. {@code activity} says for whom, and so which {@link Kind} it is.
 * {@code windowStart} names the slice whose files were out of reach, and {@code path} their folder.
 */
public record Outage(
        long serviceId,
        @JsonUnwrapped Task.Key activity,
        long factoryId,
        String path,
        @Nullable Instant windowStart,
        String cause,
        Instant since,
        Instant probeAt) {
    private static final Task.Key LIVY_KEY = new Task.Key(0, 0);
    private static final Task.Key YARN_KEY = new Task.Key(0, -1);

    public enum Kind {
        /** The cluster takes no work. */
        LIVY,
        /** The cluster takes work, but a run that needs YARN's word waits. */
        YARN,
        /** One activity cannot start, because its job's files or its output are out of reach. */
        ACTIVITY,
        /** The slices of one dataset cannot be checked. */
        DATASET
    }

    public static Outage ofLivy(Run run, String cause, Instant now, Instant probeAt) {
        return new Outage(run.clusterId(), LIVY_KEY, run.factoryId(), "", null, cause, now, probeAt);
    }

    public static Outage ofYarn(Run run, String cause, Instant now, Instant probeAt) {
        return new Outage(run.clusterId(), YARN_KEY, run.factoryId(), "", null, cause, now, probeAt);
    }

    public static Outage ofActivity(Run run, long storeId, String cause, Instant now, Instant probeAt) {
        return new Outage(
                storeId,
                new Task.Key(run.pipelineId(), run.span().datasetId()),
                run.factoryId(),
                run.rootPath(),
                run.span().windowStart(),
                cause,
                now,
                probeAt);
    }

    public static Outage ofDataset(
            long factoryId, long storeId, Span slice, String cause, Instant now, Instant probeAt) {
        return new Outage(
                storeId, new Task.Key(0, slice.datasetId()), factoryId, "", slice.windowStart(), cause, now, probeAt);
    }

    public Kind kind() {
        if (activity.pipelineId() != 0) {
            return Kind.ACTIVITY;
        }
        return activity.equals(LIVY_KEY) ? Kind.LIVY : activity.equals(YARN_KEY) ? Kind.YARN : Kind.DATASET;
    }

    /** Whether this keeps the activity from starting. */
    public boolean holds(Task task) {
        return kind() == Kind.LIVY ? serviceId == task.cluster().id() : activity.equals(task.key());
    }
}
