package dev.sliced.rows.packing;

import dev.sliced.definition.copy.Layout;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.zip.Deflater;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorOutputStream;
import org.apache.commons.compress.compressors.deflate.DeflateCompressorOutputStream;
import org.apache.commons.compress.compressors.deflate.DeflateParameters;
import org.apache.commons.compress.compressors.gzip.GzipCompressorInputStream;
import org.apache.commons.compress.compressors.gzip.GzipCompressorOutputStream;
import org.apache.commons.compress.compressors.gzip.GzipParameters;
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
    public static void unpack(PackedFile file, Layout.@Nullable Codec codec, Content content) throws IOException {
        if (codec == null || file.size() == 0) {
            content.read(/* entry= */ null, file.content());
            return;
        }
        if (codec == Layout.Codec.ZIP_DEFLATE) {
            new ZipReader(file).readInto(content);
            return;
        }
        BufferedInputStream in = new BufferedInputStream(file.content(), BUFFER);
        try (InputStream plain = switch (codec) {
            case GZIP ->
                GzipCompressorInputStream.builder()
                        .setInputStream(in)
                        .setDecompressConcatenated(true)
                        .get();
            case BZIP2 -> new BZip2CompressorInputStream(in, /* decompressConcatenated= */ true);
            // .NET writes bare Deflate, while Hadoop and Spark put zlib's header before it.
            default -> new DeflateStreams(in, startsWithZlibHeader(in));
        }) {
            content.read(/* entry= */ null, plain);
        }
    }

    /** By RFC 1950, the header names the method 8 and a window of at most 32 kB, and is a multiple of 31. */
    private static boolean startsWithZlibHeader(BufferedInputStream in) throws IOException {
        in.mark(2);
        int header = (in.read() << 8) | in.read();
        in.reset();
        return (header & 0x8F00) == 0x0800 && header % 31 == 0;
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
            case DEFLATE -> {
                DeflateParameters parameters = new DeflateParameters();
                parameters.setWithZlibHeader(false);
                parameters.setCompressionLevel(level);
                yield new DeflateCompressorOutputStream(out, parameters);
            }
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
}
