package dev.sliced.outbound;

import java.io.IOException;
import java.io.InputStream;
import java.net.ProtocolException;

/** What a call does with an answer that is too large to hold. */
public interface Oversize {
    /** {@code complete} says that it stands for the whole answer, and not only for its start. */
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
            return new Summary(new byte[0], false);
        }
    };

    /** For a caller that needs all of it. */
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

    /** An answer of fewer bytes is taken as it is. */
    int threshold();

    /** Reads as much of the body as it wants. A read fails once the call's time is up. */
    Summary summarise(InputStream body) throws IOException;
}
