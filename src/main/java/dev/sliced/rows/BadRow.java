package dev.sliced.rows;

import static java.util.Objects.requireNonNullElse;

import java.util.Arrays;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.json.JsonMapper;

/** A row that does not fit. It can be left out, and the rows after it are still good. */
public final class BadRow extends RuntimeException {
    private static final int LONGEST_VALUE_SHOWN = 200;

    private final transient Position position;
    private final String column;
    private final String why;
    private final @Nullable String[] row;

    /**
     * {@code value} is null if no single value is at fault, and {@code column} is then empty unless a column is
     * missing.
     */
    public BadRow(Position position, String column, @Nullable String value, String why, @Nullable String[] row) {
        super(
                position + (column.isEmpty() ? "" : ", column " + column)
                        + (value == null ? "" : ", value " + shown(value)) + ": " + why,
                /* cause= */ null,
                /* enableSuppression= */ false,
                /* writableStackTrace= */ false);
        this.position = position;
        this.column = column;
        this.why = why;
        this.row = row;
    }

    /** In quotes, cut to a length for a message, with escapes for line ends and for bytes that were not text. */
    public static String shown(String value) {
        return "'"
                + TextDecoder.withBadBytesShown(StringUtils.abbreviate(value, LONGEST_VALUE_SHOWN))
                        .replace("\r", "\\r")
                        .replace("\n", "\\n")
                        .replace("\0", "\\0")
                + "'";
    }

    /** The entry in the log of skipped rows: file, line, column, error, and the row as a JSON array. */
    public String[] logEntry() {
        String values = JsonMapper.shared()
                .writeValueAsString(Arrays.stream(row)
                        .map(value -> value == null ? null : TextDecoder.withBadBytesShown(value))
                        .toList());
        return new String[] {
            requireNonNullElse(position.file(), ""),
            Long.toString(position.line()),
            column,
            TextDecoder.withBadBytesShown(why),
            values
        };
    }
}
