package dev.sliced.rows.packing;

import java.io.IOException;
import java.io.InputStream;
import java.util.stream.IntStream;
import java.util.zip.Inflater;
import java.util.zip.InflaterInputStream;

/** Reads streams that follow one another, as in files that were joined. The base class drops all but the first. */
final class DeflateStreams extends InflaterInputStream {
    private static final int BUFFER = 16 << 10;
    private static final String PADDING = "\0\t\r\n \u001A";

    private boolean isAtEnd;

    DeflateStreams(InputStream in, boolean hasZlibHeader) {
        super(in, new Inflater(/* nowrap= */ !hasZlibHeader), BUFFER);
    }

    @Override
    public int read(byte[] target, int offset, int length) throws IOException {
        while (!isAtEnd) {
            int count = super.read(target, offset, length);
            if (count >= 0) {
                return count;
            }
            isAtEnd = !startNextStream();
        }
        return -1;
    }

    private boolean startNextStream() throws IOException {
        if (inf.needsDictionary()) {
            throw new IOException("it needs a preset dictionary");
        }
        int unread = inf.getRemaining();
        System.arraycopy(buf, len - unread, buf, 0, unread);
        len = unread + in.readNBytes(buf, unread, buf.length - unread);
        // No stream is made of padding alone, which tapes, mail and transfers in text mode add.
        if (IntStream.range(0, len).allMatch(i -> PADDING.indexOf(buf[i]) >= 0)) {
            requireOnlyPadding();
            return false;
        }
        inf.reset();
        inf.setInput(buf, 0, len);
        return true;
    }

    private void requireOnlyPadding() throws IOException {
        for (int next = in.read(); next >= 0; next = in.read()) {
            if (PADDING.indexOf(next) < 0) {
                throw new IOException("it has other data after its end");
            }
        }
    }

    @Override
    public void close() throws IOException {
        inf.end();
        super.close();
    }
}
