package dev.sliced.definition.copy;

import dev.sliced.definition.sql.ValueType;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** A column of a {@code structure}, a file or a table. {@code format} is a .NET date format. */
public record Column(
        String name,
        ValueType type,
        @Nullable String format,
        @Nullable Locale culture) {
    public static Column of(String name, ValueType type) {
        return new Column(name, type, /* format= */ null, /* culture= */ null);
    }

    public Column withName(String other) {
        return new Column(other, type, format, culture);
    }
}
