package dev.sliced.database;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.sliced.text.Words;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.springframework.jdbc.core.namedparam.NamedParameterJdbcTemplate;
import org.springframework.stereotype.Component;
import tools.jackson.databind.EnumNamingStrategies;
import tools.jackson.databind.PropertyNamingStrategies;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.module.SimpleModule;
import tools.jackson.databind.ser.std.ToStringSerializerBase;

/**
 * Runs named SQL. Parameters come as name, value, name, value. A batch of records goes in as one JSON parameter, made
 * by {@link #rows}, so that a statement handles any number of slices.
 */
@Component
public final class Sql {
    private static final JsonMapper ROWS = JsonMapper.builder()
            .propertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
            .enumNamingStrategy(EnumNamingStrategies.UPPER_CAMEL_CASE)
            .changeDefaultPropertyInclusion(inclusion -> inclusion.withValueInclusion(JsonInclude.Include.NON_NULL))
            .addModule(new SimpleModule().addSerializer(String.class, new ToStringSerializerBase(String.class) {
                @Override
                public String valueToString(Object value) {
                    return storable((String) value);
                }
            }))
            .build();

    private final NamedParameterJdbcTemplate jdbc;

    Sql(NamedParameterJdbcTemplate jdbc) {
        this.jdbc = jdbc;
    }

    public static String rows(Collection<?> records) {
        return ROWS.writeValueAsString(records);
    }

    /** One record as JSON, in the same spelling as {@link #rows}. */
    public static String toJson(Object record) {
        return ROWS.writeValueAsString(record);
    }

    public static <T> T fromJson(String json, Class<T> type) {
        return ROWS.readValue(json, type);
    }

    /** Reads each row as a record, whose components name its columns, or as the value of its only column. */
    public <T> List<T> list(Class<T> type, String sql, @Nullable Object... parameters) {
        return jdbc.query(sql, bind(parameters), (row, number) -> RecordMapper.read(type, row));
    }

    /** Runs a query with {@code rows} bound to {@code :rows}. An empty batch skips the query. */
    public <T> List<T> listFor(Class<T> type, String sql, Collection<?> rows, @Nullable Object... parameters) {
        if (rows.isEmpty()) {
            return List.of();
        }
        Map<String, @Nullable Object> bound = bind(parameters);
        bound.put("rows", rows(rows));
        return jdbc.query(sql, bound, (row, number) -> RecordMapper.read(type, row));
    }

    public <T> Optional<T> first(Class<T> type, String sql, @Nullable Object... parameters) {
        return list(type, sql, parameters).stream().filter(Objects::nonNull).findFirst();
    }

    public int update(String sql, @Nullable Object... parameters) {
        return jdbc.update(sql, bind(parameters));
    }

    /** Runs a statement with {@code rows} bound to {@code :rows}. An empty batch skips the statement. */
    public int updateRows(String sql, Collection<?> rows, @Nullable Object... parameters) {
        if (rows.isEmpty()) {
            return 0;
        }
        Map<String, @Nullable Object> bound = bind(parameters);
        bound.put("rows", rows(rows));
        return jdbc.update(sql, bound);
    }

    /** Replaces NUL, which a job's log can hold but PostgreSQL's text cannot. */
    private static String storable(String text) {
        return text.replace('\0', '\uFFFD');
    }

    private static Map<String, @Nullable Object> bind(@Nullable Object[] parameters) {
        Map<String, @Nullable Object> bound = new HashMap<>();
        for (int i = 0; i < parameters.length; i += 2) {
            bound.put((String) parameters[i], value(parameters[i + 1]));
        }
        return bound;
    }

    private static @Nullable Object value(@Nullable Object value) {
        if (value instanceof Instant instant) {
            return instant.atOffset(ZoneOffset.UTC);
        }
        if (value instanceof Enum<?> constant) {
            return Words.of(constant);
        }
        if (value instanceof Collection<?> ids) {
            // An array literal of numbers or UUIDs, to be cast in the statement.
            return ids.stream().map(Object::toString).collect(joining(",", "{", "}"));
        }
        return value instanceof String text ? storable(text) : value;
    }
}
