package dev.sliced.slice;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.definition.SparkJob;
import dev.sliced.window.Window;
import java.security.SecureRandom;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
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

    private static final SecureRandom RANDOM = new SecureRandom();
    private static final AtomicLong LAST_TIME = new AtomicLong();
    private static final Pattern NOT_IN_NAMES = Pattern.compile("[^A-Za-z0-9]+");
    private static final DateTimeFormatter IN_NAMES =
            DateTimeFormatter.ofPattern("uuuuMMdd'T'HHmm").withZone(ZoneOffset.UTC);

    /** Throws {@link IllegalArgumentException} if the job has no root path for this window. */
    static Run of(Factory factory, Task task, Window window, int attempt, Instant now, Duration startTimeout) {
        UUID id = newId(now);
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

    /** The YARN tag, which outlives Livy's record. YARN keeps tags in lower case. */
    public String tag() {
        return "sliced-" + id;
    }

    /** A version 7 UUID, with a counter that keeps one process's ids in order within a millisecond. */
    static UUID newId(Instant now) {
        long floor = now.toEpochMilli() << 12;
        long time = LAST_TIME.updateAndGet(last -> last >> 12 == floor >> 12 ? last + 1 : floor);
        return new UUID((time >> 12) << 16 | 0x7000 | (time & 0xfff), RANDOM.nextLong() >>> 2 | Long.MIN_VALUE);
    }
}
