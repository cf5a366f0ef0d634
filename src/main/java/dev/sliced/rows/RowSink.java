package dev.sliced.rows;

import org.jspecify.annotations.Nullable;

/** Takes rows whose columns were fixed when it was opened. */
public interface RowSink {
    /** Throws {@link BadRow} for a row that it cannot take, and then holds nothing of that row. */
    void write(@Nullable String[] row, Position position);

    /** Sends on what it still holds. */
    void finish();
}
