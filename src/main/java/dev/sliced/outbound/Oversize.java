package dev.sliced.outbound;

import java.io.IOException;
import java.io.InputStream;
import java.net.ProtocolException;

/** What a call does with an answer that is too large to hold. */
public interface Oversize {
    /** {@code complete} is true if the summary covers the whole answer, and false if it covers only the start. */
    @SuppressWarnings("ArrayRecordComponent") // Passed on once and never compared.
    record Summary(byte[] body, boolean complete) {}

    /** For a caller that needs only the status. */
    Oversize IGNORE = new Oversize() {
        @Override
        public int threshold() {
            return 64 << 10;
        }

        @Override
        public Summary summarise(InputStream body) {
            return new Summary(new byte[0], /* complete= */ false);
        }
    };

    /** For a caller that needs the whole body: an oversized answer fails the call. */
    Oversize REFUSE = new Oversize() {
        @Override
        public int threshold() {
            return 4 << 20;
        }

        @Override
        public Summary summarise(InputStream body) throws IOException {
            throw new ProtocolException("the answer is larger than " + (threshold() >> 20) + " MB");
        }
    };

    /** An answer of fewer bytes than this is returned unchanged. */
    int threshold();

    /** May read any amount of the body. A read fails once the call's deadline has passed. */
    Summary summarise(InputStream body) throws IOException;
}
