package dev.sliced.catalog;

import dev.sliced.definition.LinkedService;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;

/** Keeps one client for each linked service, for as long as its definition and its secret files stay the same. */
public final class ClientCache<S extends LinkedService, C> {
    private static final Duration REREAD_FILES_AFTER = Duration.ofSeconds(5);

    /** {@code filled} is the definition with its secret files' content filled in. */
    private record Entry<S, C>(long revision, Instant rereadAt, S filled, C client) {}

    private final Map<Long, Entry<S, C>> entries = new ConcurrentHashMap<>();
    private final SecretFiles secretFiles;
    private final Clock clock;
    private final Function<S, C> open;

    public ClientCache(SecretFiles secretFiles, Clock clock, Function<S, C> open) {
        this.secretFiles = secretFiles;
        this.clock = clock;
        this.open = open;
    }

    /** Throws {@link SecretFiles.Unreadable} for as long as a secret file cannot be used. */
    public C get(Stored<S> service) {
        Instant now = clock.instant();
        return entries.compute(service.id(), (id, old) -> {
                    if (old != null && old.revision() == service.revision() && now.isBefore(old.rereadAt())) {
                        return old;
                    }
                    S filled = secretFiles.fill(service);
                    C client = old != null
                                    && old.revision() == service.revision()
                                    && old.filled().equals(filled)
                            ? old.client()
                            : open.apply(filled);
                    return new Entry<>(service.revision(), now.plus(REREAD_FILES_AFTER), filled, client);
                })
                .client();
    }
}
