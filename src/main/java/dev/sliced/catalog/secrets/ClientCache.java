package dev.sliced.catalog.secrets;

import dev.sliced.catalog.Stored;
import dev.sliced.definition.LinkedService;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiFunction;
import java.util.function.Function;

/** Keeps one client for each linked service, for as long as its definition and its secret files stay the same. */
public final class ClientCache<S extends LinkedService, C> {
    private static final Duration REREAD_FILES_AFTER = Duration.ofSeconds(5);

    /** What a client is made from: the definition with its secret files filled in, or the reason why that failed. */
    private record Source<S>(S definition, Optional<String> failure) {}

    private record Entry<S, C>(long revision, Instant rereadAt, Source<S> source, C client) {}

    private final Map<Long, Entry<S, C>> entries = new ConcurrentHashMap<>();
    private final SecretFiles secretFiles;
    private final Clock clock;
    private final Function<S, C> open;
    private final BiFunction<S, String, C> unusable;

    /** While a secret file cannot be read, {@code unusable} makes a client whose calls fail with that cause. */
    public ClientCache(SecretFiles secretFiles, Clock clock, Function<S, C> open, BiFunction<S, String, C> unusable) {
        this.secretFiles = secretFiles;
        this.clock = clock;
        this.open = open;
        this.unusable = unusable;
    }

    public C get(Stored<S> service) {
        Instant now = clock.instant();
        return entries.compute(service.id(), (id, old) -> {
                    Entry<S, C> current = old != null && old.revision() == service.revision() ? old : null;
                    if (current != null && now.isBefore(current.rereadAt())) {
                        return current;
                    }
                    Source<S> source = read(service);
                    C client = current != null && current.source().equals(source) ? current.client() : make(source);
                    return new Entry<>(service.revision(), now.plus(REREAD_FILES_AFTER), source, client);
                })
                .client();
    }

    private Source<S> read(Stored<S> service) {
        try {
            return new Source<>(secretFiles.fill(service), Optional.empty());
        } catch (SecretFiles.Unreadable e) {
            return new Source<>(service.definition(), Optional.of(String.valueOf(e.getMessage())));
        }
    }

    private C make(Source<S> source) {
        return source.failure()
                .map(cause -> unusable.apply(source.definition(), cause))
                .orElseGet(() -> open.apply(source.definition()));
    }
}
