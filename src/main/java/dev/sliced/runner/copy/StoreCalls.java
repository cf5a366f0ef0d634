package dev.sliced.runner.copy;

import dev.sliced.catalog.Stored;
import dev.sliced.definition.LinkedService;
import dev.sliced.runner.local.Execution;
import dev.sliced.storage.Store;
import dev.sliced.storage.StoreOutage;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/** One execution's calls to one store. An outage says which store it is of. */
record StoreCalls(Stored<LinkedService.Store> service, Store store, Execution execution) {
    private static final List<Duration> PAUSES = List.of(Duration.ofMillis(200), Duration.ofSeconds(1));

    <T> T once(Supplier<T> call) {
        execution.checkNotAborted();
        try {
            return call.get();
        } catch (StoreOutage e) {
            throw new StoreOutage(e.getMessage(), service.id());
        }
    }

    void run(Runnable call) {
        once(() -> {
            call.run();
            return true;
        });
    }

    /**
     * Starts a call that may be repeated. It is tried three times, so that one lost answer does not undo a long copy.
     */
    <T> CompletableFuture<T> ahead(Supplier<T> call) {
        return CompletableFuture.supplyAsync(
                () -> {
                    for (Duration pause : PAUSES) {
                        try {
                            return once(call);
                        } catch (StoreOutage e) {
                            execution.pause(pause);
                        }
                    }
                    return once(call);
                },
                execution.helpers());
    }
}
