package dev.sliced.runner.local;

import dev.sliced.runner.CopyProgress;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** What a Copy has moved. Any thread may read it. */
public final class Counters {
    public final AtomicLong rowsRead = new AtomicLong();
    public final AtomicLong rowsSkipped = new AtomicLong();
    public final AtomicLong bytesRead = new AtomicLong();
    public final AtomicLong bytesWritten = new AtomicLong();
    public final AtomicLong filesRead = new AtomicLong();
    public final AtomicLong filesWritten = new AtomicLong();

    private volatile boolean isCopy;
    private volatile boolean countsRows;
    private volatile @Nullable Long bytesToRead;

    public void startCopy(boolean withRows) {
        countsRows = withRows;
        isCopy = true;
    }

    public void expectBytes(long count) {
        bytesToRead = count;
    }

    /** Null for work that is no Copy. */
    @Nullable
    CopyProgress snapshot(boolean isCommitted) {
        long read = rowsRead.get();
        long skipped = rowsSkipped.get();
        return !isCopy
                ? null
                : new CopyProgress(
                        countsRows ? read : null,
                        countsRows ? skipped : null,
                        countsRows && isCommitted ? read - skipped : null,
                        bytesRead.get(),
                        bytesToRead,
                        filesRead.get(),
                        filesWritten.get(),
                        bytesWritten.get());
    }
}
