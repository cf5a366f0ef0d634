package dev.sliced.api.web;

import dev.sliced.text.Row;
import dev.sliced.text.Table;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One page of a listing. */
public record Page<T extends Row>(List<T> value, @Nullable String nextLink) implements Textual {
    /** Pass up to {@code size + 1} entries in {@code found}. The extra entry shows that another page follows. */
    public static <T, V extends Row> Page<V> of(
            List<T> found, int size, Function<T, String> position, Function<T, V> view) {
        return new Page<>(
                found.stream().limit(size).map(view).toList(),
                found.size() > size ? Links.next(position.apply(found.get(size - 1))) : null);
    }

    @Override
    public String text() {
        return Table.of(value) + (nextLink == null ? "" : "\nMore: " + Curl.again(nextLink) + "\n");
    }
}
