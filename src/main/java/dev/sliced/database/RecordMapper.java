package dev.sliced.database;

import static java.util.stream.Collectors.toMap;

import dev.sliced.text.Words;
import java.lang.reflect.Constructor;
import java.lang.reflect.RecordComponent;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.BeanUtils;

/** Maps a row to a record. Spring's own mappers cannot read an {@link Instant} from this driver, or a nested record. */
final class RecordMapper {
    private interface Reader {
        @Nullable
        Object read(ResultSet row) throws SQLException;
    }

    private static final Map<Class<?>, Reader> READERS = new ConcurrentHashMap<>();

    private RecordMapper() {}

    @SuppressWarnings("NullAway") // Null only for a single column, which Sql.first filters out.
    static <T> T read(Class<T> type, ResultSet row) throws SQLException {
        Reader reader = type.isRecord()
                ? READERS.computeIfAbsent(type, RecordMapper::record)
                : column(type, row.getMetaData().getColumnLabel(1));
        return type.cast(reader.read(row));
    }

    private static Reader record(Class<?> type) {
        RecordComponent[] components = type.getRecordComponents();
        List<Reader> readers = Arrays.stream(components)
                .map(component -> column(
                        component.getType(),
                        component.getName().replaceAll("([A-Z])", "_$1").toLowerCase(Locale.ROOT)))
                .toList();
        Constructor<?> constructor = BeanUtils.getResolvableConstructor(type);
        return row -> {
            @Nullable Object[] values = new Object[components.length];
            for (int i = 0; i < values.length; i++) {
                values[i] = readers.get(i).read(row);
            }
            return BeanUtils.instantiateClass(constructor, values);
        };
    }

    private static Reader column(Class<?> type, String name) {
        if (type.isRecord()) {
            return record(type);
        }
        if (type == Instant.class) {
            return row -> Optional.ofNullable(row.getObject(name, OffsetDateTime.class))
                    .map(OffsetDateTime::toInstant)
                    .orElse(null);
        }
        if (type.isEnum()) {
            Map<String, Object> constants = Arrays.stream(type.getEnumConstants())
                    .collect(toMap(constant -> Words.of((Enum<?>) constant), constant -> constant));
            return row -> constants.get(row.getString(name));
        }
        if (type == String.class) {
            return row -> row.getString(name);
        }
        if (type == List.class) {
            return row -> List.of((Object[]) row.getArray(name).getArray());
        }
        return type == long.class
                ? row -> row.getLong(name)
                : type == int.class ? row -> row.getInt(name) : row -> row.getObject(name);
    }
}
