package dev.sliced.storage;

import org.jspecify.annotations.Nullable;

/** The store cannot be reached, or will not let us in. That says nothing about the data or the job. */
public final class StoreOutage extends RuntimeException {
    public StoreOutage(@Nullable String message) {
        super(message);
    }
}
