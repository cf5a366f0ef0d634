package dev.sliced.slice;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.sliced.catalog.Task;
import java.time.Instant;

/** A cluster that takes no work, or a store that one activity cannot read; {@code activity} is {@link #WHOLE} for a cluster. */
public record Outage(
        long serviceId,
        @JsonUnwrapped Task.Key activity,
        long factoryId,
        String path,
        String cause,
        Instant since,
        Instant probeAt) {
    public static final Task.Key WHOLE = new Task.Key(0, 0);

    /** Whether this keeps the activity from starting. */
    public boolean holds(Task task) {
        return serviceId == task.cluster().id() || activity.equals(task.key());
    }
}
