package dev.sliced.rows;

import dev.sliced.definition.copy.Column;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The columns that a sink has, as far as that is known. {@code generated} are those that a table fills by itself, and
 * {@code reserved} is the one that Sliced fills.
 */
public record SinkColumns(
        Kind kind,
        List<Column> columns,
        Set<String> generated,
        @Nullable String reserved) {
    public enum Kind {
        /** The sink takes whatever columns the source has. */
        ANY,
        /** Each of these must be filled. */
        STRUCTURE,
        /** Any of these may be filled. */
        TABLE
    }

    public static SinkColumns ofStructure(List<Column> structure) {
        return new SinkColumns(
                structure.isEmpty() ? Kind.ANY : Kind.STRUCTURE, structure, Set.of(), /* reserved= */ null);
    }

    public SinkColumns reserving(@Nullable String name) {
        return new SinkColumns(
                kind,
                columns.stream()
                        .filter(column -> !column.name().equalsIgnoreCase(name))
                        .toList(),
                generated,
                name);
    }
}
