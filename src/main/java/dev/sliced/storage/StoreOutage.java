package dev.sliced.storage;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The store is unreachable, or refuses access. That says nothing about the data or the job. */
public final class StoreOutage extends RuntimeException {
    private final @Nullable Long storeId;

    public StoreOutage(@Nullable String message) {
        this(message, /* storeId= */ null);
    }

    /** For work that uses several stores, and must say which of them is out. */
    public StoreOutage(@Nullable String message, @Nullable Long storeId) {
        super(message);
        this.storeId = storeId;
    }

    public Optional<Long> storeId() {
        return Optional.ofNullable(storeId);
    }
}
