package dev.sliced.definition;

import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A connection to a cluster, a store or a receiver of alerts. Addresses stay text, since they may still hold a
 * placeholder.
 */
public sealed interface LinkedService extends Definition {
    record Cluster(
            Host host,
            String livyUrl,
            @Nullable String yarnUrl,
            @Nullable String userName,
            @Nullable Secret password,
            @Nullable Secret token,
            @Nullable String storageName,
            int maxConcurrentBatches)
            implements LinkedService {}

    enum Host {
        HD_INSIGHT,
        LIVY
    }

    sealed interface Store extends LinkedService {}

    /**
     * {@code endpoint} is the address that Sliced calls, while {@code scheme} and {@code authority} form the address
     * that Spark gets. {@code container} is set if a SAS is limited to that container. {@code identity} means that the
     * workload identity is used.
     */
    record BlobAccount(
            String endpoint,
            String account,
            @Nullable Secret key,
            @Nullable Secret sas,
            @Nullable String container,
            String scheme,
            String authority,
            boolean identity)
            implements Store {
        /** The same account, opened with the workload identity. */
        public BlobAccount withIdentity() {
            return new BlobAccount(
                    endpoint,
                    account,
                    /* key= */ null,
                    /* sas= */ null,
                    container,
                    scheme,
                    authority,
                    /* identity= */ true);
        }
    }

    record Folder(String host) implements Store {}

    /** Where a factory's alerts go. A chat tool's URL is itself a secret. */
    record Webhook(Secret url, Secret signingKey, Set<Event> events) implements LinkedService {}

    enum Event {
        FAILED,
        LATE,
        RECOVERED
    }

    /** A type that Sliced does not connect to. Its datasets carry only a schedule. */
    record Other(String type) implements LinkedService {}
}
