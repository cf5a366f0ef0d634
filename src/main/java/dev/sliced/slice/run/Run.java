package dev.sliced.slice.run;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.database.TimeOrderedIds;
import dev.sliced.definition.SparkJob;
import dev.sliced.slice.RunOwner;
import dev.sliced.slice.Span;
import dev.sliced.window.Window;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** One attempt at one window, as it was fixed before its POST. {@code span} is the slice of its first output. Runs with the same {@code submitter} have the same owner and queue in YARN. */
public record Run(
        UUID id,
        long factoryId,
        long pipelineId,
        long clusterId,
        @JsonUnwrapped Span span,
        Instant batchTime,
        Instant createdAt,
        int attempt,
        int pipelineVersion,
        List<Long> outputIds,
        String pipelineName,
        String activityName,
        String clusterName,
        String clusterUrl,
        String batchName,
        @Nullable Instant deadline,
        Instant startBy,
        long storeId,
        String rootPath,
        SparkJob.DebugInfo debugInfo,
        @Nullable String submitter) {

    private static final Pattern NOT_IN_NAMES = Pattern.compile("[^A-Za-z0-9]+");
    private static final DateTimeFormatter IN_NAMES =
            DateTimeFormatter.ofPattern("uuuuMMdd'T'HHmm").withZone(ZoneOffset.UTC);

    /** Throws {@link IllegalArgumentException} if the job has no root path for this window. */
    public static Run of(Factory factory, Task task, Window window, int attempt, Instant now, Duration startTimeout) {
        UUID id = TimeOrderedIds.next(now);
        String label = NOT_IN_NAMES.matcher(task.toString()).replaceAll("-");
        Duration timeout = task.policy().timeout();
        return new Run(
                id,
                factory.id(),
                task.pipeline().id(),
                task.cluster().id(),
                new Span(task.key().datasetId(), window),
                task.grid().due(window),
                now,
                attempt,
                task.pipeline().version(),
                task.outputIds(),
                task.pipeline().name(),
                task.activity().name(),
                task.cluster().name(),
                task.cluster().definition().livyUrl(),
                "sliced-" + label.substring(0, Math.min(label.length(), 60)) + "-" + IN_NAMES.format(window.start())
                        + "-" + id,
                timeout.isZero() ? null : now.plus(timeout),
                now.plus(startTimeout),
                task.store().id(),
                task.activity().job().root(window, task.grid().zone()).toString(),
                task.activity().job().debugInfo(),
                Integer.toHexString(Objects.hash(
                        task.cluster().definition().userName(),
                        task.activity()
                                .job()
                                .ownership(window, task.grid().zone())
                                .toString())));
    }

    RunOwner owner() {
        return new RunOwner(id, pipelineName, activityName, outputIds, span);
    }

    /** The YARN tag, which outlives Livy's record. YARN keeps tags in lower case. */
    public String tag() {
        return "sliced-" + id;
    }
}
