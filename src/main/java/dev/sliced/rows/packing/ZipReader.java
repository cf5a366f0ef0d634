package dev.sliced.rows.packing;

import dev.sliced.rows.BadRow;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.apache.commons.compress.compressors.deflate64.Deflate64CompressorInputStream;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.input.BoundedInputStream;
import org.apache.commons.io.input.ProxyInputStream;

/** Unpacks the files that a zip file's directory lists, and checks each against its size and checksum. */
final class ZipReader {
    private static final int HEADER_SIGNATURE = 0x04034b50;
    private static final int HEADER_LENGTH = 30;
    private static final int STORED = 0;
    private static final int DEFLATE = 8;
    // Windows uses it for large files.
    private static final int DEFLATE64 = 9;
    private static final int BZIP2 = 12;

    private final PackedFile file;
    private final BoundedInputStream inOrder;

    ZipReader(PackedFile file) throws IOException {
        this.file = file;
        this.inOrder =
                BoundedInputStream.builder().setInputStream(file.content()).get();
    }

    void readInto(Codecs.Content content) throws IOException {
        ZipDirectory directory = new ZipDirectory(file);
        for (ZipDirectory.Entry entry = directory.next(); entry != null; entry = directory.next()) {
            long start = startOfData(entry);
            if (entry.name().endsWith("/") || entry.name().startsWith("__MACOSX/")) {
                continue;
            }
            try (InputStream plain = checked(entry, unpacked(entry, open(start, entry.packedSize())))) {
                content.read(entry.name(), plain);
                plain.transferTo(OutputStream.nullOutputStream());
            }
        }
    }

    /** No checksum covers a name, so it is compared with the one in the entry's own header. */
    private long startOfData(ZipDirectory.Entry entry) throws IOException {
        int nameLength = entry.nameAsWritten().remaining();
        int length = HEADER_LENGTH + nameLength;
        ByteBuffer header = ZipDirectory.read(open(entry.offset(), length), length);
        if (header.getInt(0) != HEADER_SIGNATURE
                || ZipDirectory.twoBytes(header, 26) != nameLength
                || !header.slice(HEADER_LENGTH, nameLength).equals(entry.nameAsWritten())) {
            throw fault(entry, "is damaged");
        }
        return entry.offset() + length + ZipDirectory.twoBytes(header, 28);
    }

    /** The directory usually lists the entries in the order in which they lie, so that one stream serves all. */
    private InputStream open(long start, long length) throws IOException {
        if (start < inOrder.getCount()) {
            return file.ranges().open(start, length);
        }
        IOUtils.skipFully(inOrder, start - inOrder.getCount());
        return BoundedInputStream.builder()
                .setInputStream(inOrder)
                .setMaxCount(length)
                .setPropagateClose(false)
                .get();
    }

    private static InputStream unpacked(ZipDirectory.Entry entry, InputStream data) throws IOException {
        if (entry.isEncrypted()) {
            throw fault(entry, "is encrypted");
        }
        return switch (entry.packedSize() == 0 ? STORED : entry.method()) {
            case STORED -> data;
            case DEFLATE -> new DeflateStreams(data, /* hasZlibHeader= */ false);
            case DEFLATE64 -> new Deflate64CompressorInputStream(new BufferedInputStream(data));
            case BZIP2 -> new BZip2CompressorInputStream(new BufferedInputStream(data));
            default ->
                throw fault(entry, "is packed with the method " + entry.method() + ", and not with Deflate or BZip2");
        };
    }

    /** It fails before it reports its end, so that no reader takes a damaged entry for a whole one. */
    private static InputStream checked(ZipDirectory.Entry entry, InputStream plain) {
        CRC32 checksum = new CRC32();
        return new ProxyInputStream(new CheckedInputStream(plain, checksum)) {
            private long size;

            @Override
            protected void afterRead(int count) throws IOException {
                size += Math.max(0, count);
                if (count < 0 && (size != entry.size() || checksum.getValue() != entry.checksum())) {
                    throw fault(entry, "is damaged");
                }
            }
        };
    }

    private static IOException fault(ZipDirectory.Entry entry, String what) {
        return new IOException("its entry " + BadRow.shown(entry.name()) + " " + what);
    }
}
