package dev.sliced.runner;

import dev.sliced.text.Words;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * What a Copy has moved so far. {@code bytesToRead} is known only for files. {@code rowsWritten} is set once the rows
 * are committed, and the counts of rows are null if files are copied as bytes.
 */
public record CopyProgress(
        @Nullable Long rowsRead,
        @Nullable Long rowsSkipped,
        @Nullable Long rowsWritten,
        long bytesRead,
        @Nullable Long bytesToRead,
        long filesRead,
        long filesWritten,
        long bytesWritten) {
    /** It stays below 100 until the run has succeeded. */
    public int percent() {
        return bytesToRead == null || bytesToRead == 0 ? 0 : (int) Math.min(99, 100 * bytesRead / bytesToRead);
    }

    public String summary() {
        return (rowsRead == null ? Words.count(filesRead, "file") : Words.count(rowsRead, "row"))
                + (rowsSkipped == null || rowsSkipped == 0 ? "" : " (" + rowsSkipped + " skipped)")
                + ", " + size(bytesRead)
                + (bytesToRead == null || bytesToRead == bytesRead
                        ? ""
                        : " of " + size(bytesToRead) + " (" + percent() + "%)")
                + " read";
    }

    private static String size(long bytes) {
        return bytes < 100_000 ? Words.count(bytes, "byte") : String.format(Locale.ROOT, "%.1f MB", bytes / 1e6);
    }
}
