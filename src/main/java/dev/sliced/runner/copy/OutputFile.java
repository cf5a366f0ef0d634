package dev.sliced.runner.copy;

import dev.sliced.definition.StorePath;
import dev.sliced.rows.BadData;
import dev.sliced.rows.Futures;
import dev.sliced.storage.Transfers;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Writes a file in parts, each while the next is being filled. The file appears only with {@link #publish}. */
final class OutputFile extends OutputStream {
    private static final int FIRST_BUFFER = 64 << 10;

    private final StoreCalls calls;
    private final Transfers transfers;
    private final Transfers.Upload upload;
    private final List<String> receipts = new ArrayList<>();
    private byte[] buffer = new byte[FIRST_BUFFER];
    private int filled;
    private long size;
    private @Nullable CompletableFuture<String> sending;

    OutputFile(StoreCalls calls, StorePath path) {
        this.calls = calls;
        this.transfers = calls.once(calls.store()::transfers);
        this.upload = calls.once(() -> transfers.begin(path));
        calls.execution().noteUpload(calls.service().id(), upload, /* wholeParts= */ null);
    }

    @Override
    public void write(int value) {
        write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) {
        calls.execution().checkNotAborted();
        int partSize = transfers.parts().size();
        for (int done = 0; done < length; ) {
            if (filled == partSize) {
                send(buffer);
                buffer = new byte[partSize];
                filled = 0;
            } else if (filled == buffer.length) {
                buffer = Arrays.copyOf(buffer, Math.min(partSize, filled * 8));
            }
            int count = Math.min(length - done, buffer.length - filled);
            System.arraycopy(bytes, offset + done, buffer, filled, count);
            filled += count;
            done += count;
        }
    }

    private void send(byte[] part) {
        awaitSending();
        int number = receipts.size();
        if (number == transfers.parts().most()) {
            throw new BadData("The file " + upload.file() + " would be larger than " + (size >> 30)
                    + " GB, the most that Sliced writes into one file of this store");
        }
        size += part.length;
        sending = calls.ahead(() -> transfers.write(upload, number, part));
    }

    private void awaitSending() {
        if (sending != null) {
            receipts.add(Futures.await(sending));
            sending = null;
        }
    }

    long publish() {
        return publish(() -> {});
    }

    /** Returns the file's size. {@code whenWhole} runs once the store has all parts, and before the file can appear. */
    long publish(Runnable whenWhole) {
        send(Arrays.copyOf(buffer, filled));
        awaitSending();
        whenWhole.run();
        calls.execution().noteUpload(calls.service().id(), upload, size == 0 ? 0 : receipts.size());

        calls.run(() -> transfers.publish(upload, receipts, size));
        calls.execution().notePublished(upload);
        return size;
    }
}
