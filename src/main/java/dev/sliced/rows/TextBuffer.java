package dev.sliced.rows;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.nio.charset.CharsetEncoder;
import org.jspecify.annotations.Nullable;

/** Gathers text, and encodes it in large pieces. A row that turns out to be bad can be taken back until it is ended. */
final class TextBuffer {
    private static final int PIECE = 32 << 10;

    final StringBuilder text = new StringBuilder();

    private final OutputStream out;
    private final Charset encoding;

    /** Null for an encoding that has every character. */
    private final @Nullable CharsetEncoder encoder;

    private int endOfLastRow;

    TextBuffer(OutputStream out, Charset encoding) {
        this.out = out;
        this.encoding = encoding;
        this.encoder = encoding.name().startsWith("UTF-") ? null : encoding.newEncoder();
        if (encoder == null && !encoding.equals(UTF_8)) {
            text.append('\uFEFF');
        }
        endRow();
    }

    /** Throws {@link IllegalArgumentException} if the encoding lacks one of the characters. */
    void requireEncodable(String value) {
        if (encoder != null && !encoder.canEncode(value)) {
            throw new IllegalArgumentException(
                    "has a character that " + encoding + " lacks; use another encodingName, such as utf-8");
        }
    }

    void endRow() {
        if (text.length() >= PIECE) {
            flush();
        }
        endOfLastRow = text.length();
    }

    void dropRow() {
        text.setLength(endOfLastRow);
    }

    void flush() {
        try {
            out.write(text.toString().getBytes(encoding));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        text.setLength(0);
    }
}
