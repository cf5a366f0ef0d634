package dev.sliced.api.web;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.sliced.definition.Refusal;
import dev.sliced.text.Row;
import java.time.DateTimeException;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.web.bind.annotation.BindParam;

/** The paging parameters of a listing. */
public record Paging(
        @Nullable Integer top,
        @BindParam("$skipToken") @Nullable String skipToken) {
    public static final int LARGEST = 5000;

    public int size(int usual) {
        if (top != null && (top < 1 || top > LARGEST)) {
            throw Refusal.badParameter("top", "a page holds 1 to " + LARGEST + " entries");
        }
        return requireNonNullElse(top, usual);
    }

    /** Where the previous page ended. Empty for the first page. */
    public <T> Optional<T> position(Function<String, T> parser) {
        try {
            return Optional.ofNullable(skipToken)
                    .filter(token -> !token.isEmpty())
                    .map(token -> new String(Base64.getUrlDecoder().decode(token), UTF_8))
                    .map(parser);
        } catch (IllegalArgumentException | DateTimeException | IndexOutOfBoundsException e) {
            throw Refusal.badParameter("$skipToken", "is not from a nextLink of this listing");
        }
    }

    /** Pages a list that is held in memory and sorted by {@code key}. */
    public <T, V extends Row> Page<V> of(List<T> sorted, Function<T, String> key, Function<T, V> view) {
        int size = size(100);
        String after = position(text -> text).orElse("");
        return Page.of(
                sorted.stream()
                        .filter(item -> key.apply(item).compareTo(after) > 0)
                        .limit(size + 1L)
                        .toList(),
                size,
                key,
                view);
    }
}
