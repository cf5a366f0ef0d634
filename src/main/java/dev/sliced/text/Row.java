package dev.sliced.text;

import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Something that is one line of a table. */
public interface Row {
    /** The cells by column heading, from left to right. */
    Map<String, String> cells();

    /** Takes heading, value, heading, value. */
    static Map<String, String> of(@Nullable Object... pairs) {
        Map<String, String> cells = new LinkedHashMap<>();
        for (int i = 0; i < pairs.length; i += 2) {
            Object value = pairs[i + 1];
            cells.put(
                    (String) pairs[i],
                    value == null
                            ? "-"
                            : value instanceof Instant instant
                                    ? Plain.of(instant)
                                    : value instanceof Duration time ? Plain.of(time) : value.toString());
        }
        return cells;
    }
}
