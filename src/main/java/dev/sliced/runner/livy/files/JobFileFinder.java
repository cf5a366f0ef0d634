package dev.sliced.runner.livy.files;

import dev.sliced.catalog.Task;
import dev.sliced.definition.SparkJob;
import dev.sliced.definition.StorePath;
import dev.sliced.runner.SharedLookups;
import dev.sliced.storage.Store;
import dev.sliced.storage.StoreOutage;
import dev.sliced.storage.Stores;
import dev.sliced.text.Plain;
import dev.sliced.window.Window;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.stereotype.Component;

/**
 * Finds a job's files. A file that was there and has vanished is waited for, since a deployment is probably replacing
 * it.
 */
@Component
public final class JobFileFinder {
    private static final Duration LONGEST_WAIT = Duration.ofMinutes(10);
    private static final Duration CONFIRMED_FOR = Duration.ofSeconds(5);
    private static final Duration SAVED_EVERY = Duration.ofHours(12);

    private final Stores stores;
    private final JobFileHistory history;
    private final Clock clock;
    /**
     * Each job's files as recently confirmed against the history, so that a backfill does not query the database for
     * each claim.
     */
    private final Map<JobFileHistory.Job, Set<String>> confirmed = new ConcurrentHashMap<>();

    private volatile Instant confirmedUntil = Instant.MIN;

    JobFileFinder(Stores stores, JobFileHistory history, Clock clock) {
        this.stores = stores;
        this.history = history;
        this.clock = clock;
    }

    /** Throws {@link StoreOutage} if the job must wait, and {@link IllegalArgumentException} if it is at fault. */
    public JobFiles find(Task task, Window window, SharedLookups lookups) {
        JobFileHistory.Job job = job(task, window);
        return lookups.once(job, JobFiles.class, () -> find(task, job));
    }

    private JobFiles find(Task task, JobFileHistory.Job job) {
        Store store = stores.shared(task.store());
        JobFiles files = store.inOneCall(inner -> JobFiles.in(inner, job.root(), job.entry()));
        Instant now = clock.instant();
        if (now.isAfter(confirmedUntil)) {
            confirmed.clear();
            confirmedUntil = now.plus(CONFIRMED_FOR);
        }
        Set<String> paths = files.paths();
        if (paths.equals(confirmed.get(job))) {
            return files;
        }
        confirmed.remove(job);
        Optional<JobFileHistory.Known> known = history.find(job);
        known.flatMap(before -> files.vanishedFrom(before.paths())).ifPresent(path -> {
            Instant until = history.miss(job, now).plus(LONGEST_WAIT);
            if (now.isBefore(until)) {
                throw new StoreOutage(
                        "the job file " + store.address(StorePath.of(path)) + " has vanished, and is waited for until "
                                + Plain.of(until) + (files.hasEntry() ? "; then runs go on without it" : ""));
            }
        });
        if (!files.hasEntry()) {
            throw new IllegalArgumentException("The entry file " + store.address(job.entry()) + " does not exist ("
                    + job.entry() + " in " + task.store().name() + ").");
        }
        boolean upToDate = known.filter(before -> before.paths().equals(paths)
                        && before.missingSince() == null
                        && now.isBefore(before.seenAt().plus(SAVED_EVERY)))
                .isPresent();
        if (!upToDate) {
            history.save(job, paths, now);
        }
        confirmed.put(job, paths);
        return files;
    }

    private static JobFileHistory.Job job(Task task, Window window) {
        SparkJob job = task.activity().job();
        return new JobFileHistory.Job(
                task.store().id(),
                job.root(window, task.grid().zone()),
                job.entry(window, task.grid().zone()));
    }
}
