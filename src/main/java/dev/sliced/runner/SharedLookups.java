package dev.sliced.runner;

import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/**
 * Lets runs that were claimed together make a lookup only once, such as listing the files of the job that they all run.
 */
public final class SharedLookups {
    private final Map<Object, CompletableFuture<Object>> results = new ConcurrentHashMap<>();

    /** The first caller with a key makes the lookup. The others wait for it, and get its result or its exception. */
    public <T> T once(Object key, Class<T> type, Supplier<T> lookup) {
        CompletableFuture<Object> mine = new CompletableFuture<>();
        CompletableFuture<Object> first = results.putIfAbsent(key, mine);
        try {
            return type.cast((first == null ? mine.completeAsync(lookup, Runnable::run) : first).join());
        } catch (CompletionException e) {
            throw e.getCause() instanceof RuntimeException cause ? cause : e;
        }
    }
}
