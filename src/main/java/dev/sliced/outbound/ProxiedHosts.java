package dev.sliced.outbound;

import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;

/**
 * Checks the hosts that a proxy connects to, within a time limit. Where only the proxy resolves outside names, the
 * local look-up may hang, and it cannot be interrupted. So it runs on a thread of its own, which all calls to that host
 * share.
 */
final class ProxiedHosts {
    private static final Executor THREADS = Executors.newCachedThreadPool(work -> {
        Thread thread = new Thread(work, "name-lookup");
        thread.setDaemon(true);
        return thread;
    });

    /** A check that looks the name up. */
    interface Check {
        void of(String host) throws Destinations.Refused;
    }

    private final Check check;
    private final Duration limit;
    private final Map<String, CompletableFuture<Optional<String>>> refusalsUnderWay = new ConcurrentHashMap<>();

    ProxiedHosts(Check check, Duration limit) {
        this.check = check;
        this.limit = limit;
    }

    /** A look-up that is too slow counts as one that found nothing. While it hangs, further calls do not wait. */
    void check(String host) throws Destinations.Refused {
        CompletableFuture<Optional<String>> own = new CompletableFuture<>();
        CompletableFuture<Optional<String>> shared = refusalsUnderWay.putIfAbsent(host, own);
        if (shared == null) {
            THREADS.execute(() -> lookUp(host, own));
            var unused = own.completeOnTimeout(
                    Destinations.refusalOfUnresolved(host), limit.toMillis(), TimeUnit.MILLISECONDS);
        }
        Optional<String> refusal = (shared == null ? own : shared).join();
        if (refusal.isPresent()) {
            throw new Destinations.Refused(refusal.get());
        }
    }

    private void lookUp(String host, CompletableFuture<Optional<String>> refusal) {
        try {
            check.of(host);
            refusal.complete(Optional.empty());
        } catch (Destinations.Refused e) {
            refusal.complete(Optional.of(String.valueOf(e.getMessage())));
        } finally {
            refusalsUnderWay.remove(host);
        }
    }
}
