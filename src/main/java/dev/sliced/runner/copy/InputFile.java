package dev.sliced.runner.copy;

import dev.sliced.definition.StorePath;
import dev.sliced.rows.BadData;
import dev.sliced.rows.Futures;
import dev.sliced.storage.Store;
import dev.sliced.storage.Transfers;
import java.io.InputStream;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads a file, or a range of it, in pieces, one piece ahead. It fails if the file changes meanwhile, since the pieces
 * would not fit together.
 */
final class InputFile extends InputStream {
    private final StoreCalls calls;
    private final StorePath path;
    private final Store.File listed;
    private final long end;
    private final LongConsumer onRead;
    private byte[] piece = new byte[0];
    private int at;
    private long requested;
    private @Nullable CompletableFuture<byte[]> next;

    InputFile(StoreCalls calls, StorePath path, Store.File listed, long start, long length, LongConsumer onRead) {
        this.calls = calls;
        this.path = path;
        this.listed = listed;
        this.onRead = onRead;
        this.requested = start;
        this.end = Math.max(start, Math.min(listed.size(), start + length));
        requestNext();
    }

    private void requestNext() {
        long offset = requested;
        int length = (int) Math.min(Transfers.LARGEST_READ, end - offset);
        requested += length;
        next = length == 0
                ? null
                : calls.ahead(() -> {
                    byte[] bytes = calls.store().transfers().read(path, offset, length);
                    boolean isLast = offset + length == listed.size();
                    if (bytes.length != length
                            || (isLast
                                    && !calls.store()
                                            .find(path)
                                            .map(Store.File::version)
                                            .equals(Optional.of(listed.version())))) {
                        throw new BadData("The file " + path + " changed or vanished while it was being read");
                    }
                    return bytes;
                });
    }

    private boolean hasMore() {
        if (at == piece.length && next != null) {
            piece = Futures.await(next);
            at = 0;
            onRead.accept(piece.length);
            requestNext();
        }
        return at < piece.length;
    }

    @Override
    public int read() {
        return hasMore() ? Byte.toUnsignedInt(piece[at++]) : -1;
    }

    @Override
    public int read(byte[] target, int offset, int length) {
        calls.execution().pace();
        if (!hasMore()) {
            return length == 0 ? 0 : -1;
        }
        int count = Math.min(length, piece.length - at);
        System.arraycopy(piece, at, target, offset, count);
        at += count;
        return count;
    }
}
