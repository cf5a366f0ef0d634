package dev.sliced.engine.track;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sliced.definition.StorePath;
import dev.sliced.engine.timer.CallLimiter;
import dev.sliced.slice.run.Run;
import dev.sliced.storage.Store;
import dev.sliced.storage.Stores;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.function.Consumer;
import org.springframework.stereotype.Component;

/** Copies an ended run's log to the folder {@code logs/} of its job. */
@Component
record LogCopier(Stores stores, CallLimiter limiter, Clock clock) {
    private static final Duration LONGEST_WAIT_IN_QUEUE = Duration.ofSeconds(5);
    private static final DateTimeFormatter IN_PATHS =
            DateTimeFormatter.ofPattern("uuuu-MM-dd'T'HH-mm-ss'Z'").withZone(ZoneOffset.UTC);

    /**
     * Returns at once. The run's outcome waits for the copy, so a copy that has queued behind a hanging store is
     * skipped.
     */
    void copy(Run run, String log, Consumer<RunEvent> result) {
        Instant tooLate = clock.instant().plus(LONGEST_WAIT_IN_QUEUE);
        limiter.run(
                CallLimiter.Kind.COPY,
                run.storeId(),
                () -> result.accept(
                        clock.instant().isAfter(tooLate)
                                ? new RunEvent.LogNotCopied(log, "the store is too slow")
                                : write(run, log)));
    }

    private RunEvent write(Run run, String log) {
        try {
            Store store = stores.shared(run.factoryId(), run.storeId()).orElse(null);
            if (store == null) {
                return new RunEvent.LogNotCopied(log, "the store is deleted");
            }
            StorePath path = StorePath.of(run.rootPath())
                    .resolve("logs/" + IN_PATHS.format(run.span().windowStart()) + "_" + run.id() + ".log");
            store.write(path, log.getBytes(UTF_8));
            return new RunEvent.LogCopied(log, store.uri(path));
        } catch (RuntimeException e) {
            return new RunEvent.LogNotCopied(log, String.valueOf(e.getMessage()));
        }
    }
}
