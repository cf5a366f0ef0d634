package dev.sliced.rows;

import dev.sliced.definition.copy.Layout;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.zip.Deflater;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import java.util.zip.ZipOutputStream;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorOutputStream;
import org.apache.commons.compress.compressors.deflate.DeflateCompressorInputStream;
import org.apache.commons.compress.compressors.deflate.DeflateCompressorOutputStream;
import org.apache.commons.compress.compressors.deflate.DeflateParameters;
import org.apache.commons.compress.compressors.gzip.GzipCompressorInputStream;
import org.apache.commons.compress.compressors.gzip.GzipCompressorOutputStream;
import org.apache.commons.compress.compressors.gzip.GzipParameters;
import org.apache.commons.io.input.CloseShieldInputStream;
import org.jspecify.annotations.Nullable;

/** Packs and unpacks files as a dataset's {@code compression} says. */
public final class Codecs {
    private static final int BUFFER = 64 << 10;
    private static final int USUAL_LEVEL = 6;

    /** Gets the content of a file. {@code entry} is its name within a zip file, and null otherwise. */
    public interface Content {
        void read(@Nullable String entry, InputStream in) throws IOException;
    }

    private Codecs() {}

    /** A file of no bytes counts as empty, though no codec would write it. */
    public static void unpack(InputStream packed, Layout.@Nullable Codec codec, Content content) throws IOException {
        if (codec == null) {
            content.read(/* entry= */ null, packed);
            return;
        }
        BufferedInputStream in = new BufferedInputStream(packed, BUFFER);
        in.mark(2);
        byte[] head = in.readNBytes(2);
        in.reset();
        if (head.length > 0 && codec == Layout.Codec.ZIP_DEFLATE) {
            unzip(in, head, content);
            return;
        }
        try (InputStream plain = head.length == 0
                ? in
                : switch (codec) {
                    case GZIP ->
                        GzipCompressorInputStream.builder()
                                .setInputStream(in)
                                .setDecompressConcatenated(true)
                                .get();
                    case BZIP2 -> new BZip2CompressorInputStream(in, /* decompressConcatenated= */ true);
                    // .NET writes bare Deflate, while Hadoop and Spark put zlib's header before it.
                    default ->
                        new DeflateCompressorInputStream(
                                in,
                                deflate(DeflateCompressorInputStream.matches(Arrays.copyOf(head, 4), 4), USUAL_LEVEL));
                }) {
            content.read(/* entry= */ null, plain);
        }
    }

    private static void unzip(InputStream in, byte[] head, Content content) throws IOException {
        if (!Arrays.equals(head, new byte[] {'P', 'K'})) {
            throw new IOException("Not a zip file");
        }
        // A name is in this code page unless its entry says that it is UTF-8.
        try (ZipInputStream zip = new ZipInputStream(in, Charset.forName("IBM437"))) {
            for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
                if (!entry.isDirectory() && !entry.getName().startsWith("__MACOSX/")) {
                    content.read(entry.getName(), CloseShieldInputStream.wrap(zip));
                }
            }
        }
    }

    /** Closing the result closes {@code out}. {@code entry} is the name of a zip file's one entry. */
    public static OutputStream pack(OutputStream out, Layout.@Nullable Compression compression, String entry)
            throws IOException {
        if (compression == null) {
            return out;
        }
        int level = compression.fastest() ? Deflater.BEST_SPEED : USUAL_LEVEL;
        return switch (compression.codec()) {
            case GZIP -> {
                GzipParameters parameters = new GzipParameters();
                parameters.setCompressionLevel(level);
                parameters.setBufferSize(BUFFER);
                yield new GzipCompressorOutputStream(out, parameters);
            }
            case DEFLATE -> new DeflateCompressorOutputStream(out, deflate(/* withZlibHeader= */ false, level));
            case BZIP2 ->
                new BZip2CompressorOutputStream(
                        out,
                        compression.fastest()
                                ? BZip2CompressorOutputStream.MIN_BLOCKSIZE
                                : BZip2CompressorOutputStream.MAX_BLOCKSIZE);
            case ZIP_DEFLATE -> {
                ZipOutputStream zip = new ZipOutputStream(out);
                zip.setLevel(level);
                zip.putNextEntry(new ZipEntry(entry));
                yield zip;
            }
        };
    }

    private static DeflateParameters deflate(boolean withZlibHeader, int level) {
        DeflateParameters parameters = new DeflateParameters();
        parameters.setWithZlibHeader(withZlibHeader);
        parameters.setCompressionLevel(level);
        return parameters;
    }
}
