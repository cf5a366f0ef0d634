package dev.sliced.rows;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;

/**
 * Decodes a file, and follows its byte-order mark if it has one. A byte that does not fit the encoding becomes a lone
 * low surrogate, which no valid text has. So the reader can finish the row, and say where the byte is.
 */
final class TextDecoder extends Reader {
    private static final int BUFFER = 64 << 10;
    private static final char BAD_BYTES = 0xDC00;

    private final InputStream in;
    private final ByteBuffer bytes = ByteBuffer.allocate(BUFFER).flip();
    private final CharsetDecoder decoder;
    private final String advice;
    private boolean atEnd;
    private boolean sawBadBytes;

    TextDecoder(InputStream in, Charset declared) throws IOException {
        this.in = in;
        fill();
        String head = HexFormat.of().formatHex(bytes.array(), 0, Math.min(4, bytes.limit()));
        decoder = charset(head, declared).newDecoder();
        advice = head.matches("(1f8b|504b0304|425a68).*")
                ? "the file looks compressed, so give its dataset a compression"
                : "give the format an encodingName, such as windows-1252";
    }

    /** Also skips the mark. UTF-16 without a mark shows by its zero bytes, which no text in UTF-8 starts with. */
    private Charset charset(String head, Charset declared) {
        for (String name : List.of("UTF-32LE", "UTF-32BE", "UTF-8", "UTF-16LE", "UTF-16BE")) {
            byte[] mark = "\uFEFF".getBytes(Charset.forName(name));
            if (head.startsWith(HexFormat.of().formatHex(mark))) {
                bytes.position(mark.length);
                return Charset.forName(name);
            }
        }
        if (declared.equals(UTF_8) && head.matches("(?!00)..00(?!00)..00")) {
            return StandardCharsets.UTF_16LE;
        }
        return declared.equals(UTF_8) && head.matches("00(?!00)..00(?!00)..") ? StandardCharsets.UTF_16BE : declared;
    }

    /** {@code length} must be at least 4. */
    @Override
    public int read(char[] target, int offset, int length) throws IOException {
        CharBuffer chars = CharBuffer.wrap(target, offset, length);
        while (chars.position() == offset) {
            CoderResult result = decoder.decode(bytes, chars, atEnd);
            if (result.isError() && chars.position() == offset) {
                sawBadBytes = true;
                for (int i = 0; i < result.length(); i++) {
                    chars.put((char) (BAD_BYTES | Byte.toUnsignedInt(bytes.get())));
                }
            } else if (chars.position() == offset) {
                if (atEnd) {
                    return -1;
                }
                fill();
            }
        }
        return chars.position() - offset;
    }

    private void fill() throws IOException {
        bytes.compact();
        int count = in.readNBytes(bytes.array(), bytes.position(), bytes.remaining());
        atEnd = count < bytes.remaining();
        bytes.position(bytes.position() + count).flip();
    }

    /** While this is false, no value needs to be searched for bad bytes. */
    boolean sawBadBytes() {
        return sawBadBytes;
    }

    String whyBytesAreBad() {
        return "has bytes that are not " + decoder.charset() + "; " + advice;
    }

    static boolean hasBadBytes(String text) {
        return text.codePoints().anyMatch(TextDecoder::isLoneSurrogate);
    }

    static String withBadBytesShown(String text) {
        StringBuilder shown = new StringBuilder();
        text.codePoints()
                .forEach(c -> shown.append(
                        isLoneSurrogate(c) ? String.format(Locale.ROOT, "\\x%02X", c & 0xFF) : Character.toString(c)));
        return shown.toString();
    }

    private static boolean isLoneSurrogate(int codePoint) {
        return codePoint >= Character.MIN_SURROGATE && codePoint <= Character.MAX_SURROGATE;
    }

    /** The stream belongs to the caller. */
    @Override
    public void close() {}
}
