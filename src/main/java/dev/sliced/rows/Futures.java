package dev.sliced.rows;

import static java.util.Objects.requireNonNullElse;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.apache.commons.lang3.exception.ExceptionUtils;

/** For work that a copy does ahead on another thread. */
public final class Futures {
    private Futures() {}

    /** Throws what the work threw, and not a wrapper. */
    public static <T> T await(CompletableFuture<T> work) {
        try {
            return work.join();
        } catch (CompletionException e) {
            throw ExceptionUtils.<RuntimeException>asRuntimeException(requireNonNullElse(e.getCause(), e));
        }
    }
}
