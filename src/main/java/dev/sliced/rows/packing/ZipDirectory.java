package dev.sliced.rows.packing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.Charset;
import java.util.HashSet;
import java.util.Set;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;

/**
 * The list of entries at the end of a zip file, which alone says what the file holds. The libraries do not fit: those
 * that stream take a damaged header for the last entry, and the others hold the whole list in memory.
 *
 * <p>The offsets within the records are those of PKWARE's APPNOTE, section 4.3.
 */
final class ZipDirectory {
    private static final int ENTRY_SIGNATURE = 0x02014b50;
    private static final int END_SIGNATURE = 0x06054b50;
    private static final int ZIP64_END_SIGNATURE = 0x06064b50;
    private static final int ZIP64_LOCATOR_SIGNATURE = 0x07064b50;
    private static final int ENTRY_LENGTH = 46;
    private static final int END_LENGTH = 22;
    private static final int ZIP64_END_LENGTH = 56;
    private static final int ZIP64_LOCATOR_LENGTH = 20;
    private static final int ZIP64_FIELD = 1;
    private static final long SEE_ZIP64_FIELD = 0xFFFF_FFFFL;
    private static final int ENCRYPTED = 1;
    private static final int NAME_IS_UTF8 = 1 << 11;
    private static final Charset OLD_NAMES = Charset.forName("IBM437");
    // Room for the end records, the longest comment, and padding.
    private static final int TAIL_LENGTH = 128 << 10;
    private static final int MOST_ENTRIES = 250_000;

    /** {@code offset} is that of the entry's own header, which its data follows. */
    record Entry(
            String name,
            ByteBuffer nameAsWritten,
            boolean isEncrypted,
            int method,
            long checksum,
            long packedSize,
            long size,
            long offset) {}

    /** What the end records say. {@code position} is where they start. */
    private record End(long position, long directoryStart, long directoryLength, long count) {}

    private final PackedFile file;
    private final long tailStart;
    private final ByteBuffer tail;
    private final End end;
    private final InputStream entries;
    /** An entry that is listed twice would be copied twice. */
    private final Set<Long> offsets = new HashSet<>();

    private long lengthRead;

    ZipDirectory(PackedFile file) throws IOException {
        this.file = file;
        this.tailStart = Math.max(0, file.size() - TAIL_LENGTH);
        byte[] tailBytes = IOUtils.toByteArray(file.ranges().open(tailStart, TAIL_LENGTH), file.size() - tailStart);
        this.tail = ByteBuffer.wrap(tailBytes).order(ByteOrder.LITTLE_ENDIAN);
        this.end = findEnd();
        if (end.directoryStart() < 0 || end.directoryStart() + end.directoryLength() != end.position()) {
            throw joined();
        }
        this.entries = new BufferedInputStream(open(end.directoryStart(), end.directoryLength()));
    }

    private End findEnd() throws IOException {
        boolean sawEnd = false;
        for (int at = tail.limit() - END_LENGTH; at >= 0; at--) {
            if (tail.getInt(at) == END_SIGNATURE) {
                if (isPaddingFrom(at + END_LENGTH + twoBytes(tail, at + 20))) {
                    return endAt(at);
                }
                sawEnd = true;
            }
        }
        throw sawEnd ? joined() : new IOException("it is cut short, or is no zip file");
    }

    /** Tapes, mail and transfers in text mode add such bytes. */
    private boolean isPaddingFrom(int start) {
        int at = start;
        while (at < tail.limit() && Byte.toUnsignedInt(tail.get(at)) <= ' ') {
            at++;
        }
        return at == tail.limit();
    }

    private End endAt(int at) throws IOException {
        int locator = at - ZIP64_LOCATOR_LENGTH;
        boolean isZip64 = locator >= 0 && tail.getInt(locator) == ZIP64_LOCATOR_SIGNATURE;
        if (isZip64 ? tail.getInt(locator + 16) > 1 : twoBytes(tail, at + 4) > 0) {
            throw new IOException("it is one part of a split zip file");
        }
        if (!isZip64) {
            return new End(tailStart + at, fourBytes(tail, at + 16), fourBytes(tail, at + 12), twoBytes(tail, at + 10));
        }
        long position = tail.getLong(locator + 8);
        ByteBuffer fields = read(open(position, ZIP64_END_LENGTH), ZIP64_END_LENGTH);
        if (fields.getInt(0) != ZIP64_END_SIGNATURE || position + 12 + fields.getLong(4) != tailStart + locator) {
            throw joined();
        }
        return new End(position, fields.getLong(48), fields.getLong(40), fields.getLong(32));
    }

    private InputStream open(long position, long length) throws IOException {
        if (position < 0 || position > file.size()) {
            throw damaged();
        }
        return position < tailStart
                ? file.ranges().open(position, length)
                : new ByteArrayInputStream(tail.array(), (int) (position - tailStart), tail.limit());
    }

    /** Null after the last entry. */
    @Nullable
    Entry next() throws IOException {
        if (lengthRead >= end.directoryLength()) {
            // Some tools let the count overflow its 16 bits, instead of using Zip64.
            if (lengthRead > end.directoryLength() || (short) offsets.size() != (short) end.count()) {
                throw damaged();
            }
            return null;
        }
        ByteBuffer fields = read(entries, ENTRY_LENGTH);
        if (fields.getInt(0) != ENTRY_SIGNATURE) {
            throw damaged();
        }
        byte[] name = IOUtils.toByteArray(entries, twoBytes(fields, 28));
        ByteBuffer extra = read(entries, twoBytes(fields, 30));
        ByteBuffer comment = read(entries, twoBytes(fields, 32));
        lengthRead += ENTRY_LENGTH + name.length + extra.limit() + comment.limit();

        // The Zip64 field has only those of these numbers that need it, in this order.
        ByteBuffer zip64 = zip64Field(extra);
        long size = widened(fourBytes(fields, 24), zip64);
        long packedSize = widened(fourBytes(fields, 20), zip64);
        long offset = widened(fourBytes(fields, 42), zip64);
        if (size < 0
                || packedSize < 0
                || offset < 0
                || offset >= end.directoryStart()
                || packedSize > end.directoryStart()
                || !offsets.add(offset)) {
            throw damaged();
        }
        if (offsets.size() > MOST_ENTRIES) {
            throw new IOException("it has more than " + MOST_ENTRIES + " entries");
        }
        int flags = twoBytes(fields, 8);
        return new Entry(
                new String(name, (flags & NAME_IS_UTF8) != 0 ? UTF_8 : OLD_NAMES),
                ByteBuffer.wrap(name),
                (flags & ENCRYPTED) != 0,
                twoBytes(fields, 10),
                fourBytes(fields, 16),
                packedSize,
                size,
                offset);
    }

    /** Empty if there is none. */
    private static ByteBuffer zip64Field(ByteBuffer extra) {
        for (int at = 0; at + 4 <= extra.limit(); at += 4 + twoBytes(extra, at + 2)) {
            if (twoBytes(extra, at) == ZIP64_FIELD) {
                return extra.slice(at + 4, Math.min(twoBytes(extra, at + 2), extra.limit() - at - 4))
                        .order(ByteOrder.LITTLE_ENDIAN);
            }
        }
        return ByteBuffer.allocate(0);
    }

    private static long widened(long number, ByteBuffer zip64) {
        return number == SEE_ZIP64_FIELD && zip64.remaining() >= Long.BYTES ? zip64.getLong() : number;
    }

    static ByteBuffer read(InputStream in, int length) throws IOException {
        byte[] bytes = in.readNBytes(length);
        if (bytes.length < length) {
            throw damaged();
        }
        return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    }

    static int twoBytes(ByteBuffer bytes, int at) {
        return Short.toUnsignedInt(bytes.getShort(at));
    }

    private static long fourBytes(ByteBuffer bytes, int at) {
        return Integer.toUnsignedLong(bytes.getInt(at));
    }

    private static IOException joined() {
        return new IOException("it is joined to other data, or damaged; give each zip file by itself");
    }

    private static IOException damaged() {
        return new IOException("its list of entries is damaged");
    }
}
