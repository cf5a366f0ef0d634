package dev.sliced.storage;

import org.jspecify.annotations.Nullable;

/** The store is unreachable, or refuses access. That says nothing about the data or the job. */
public final class StoreOutage extends RuntimeException {
    public StoreOutage(@Nullable String message) {
        super(message);
    }
}
