package dev.sliced.rows.packing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import dev.sliced.definition.copy.Layout;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.apache.commons.compress.archivers.zip.Zip64Mode;
import org.apache.commons.compress.archivers.zip.ZipArchiveEntry;
import org.apache.commons.compress.archivers.zip.ZipArchiveOutputStream;
import org.apache.commons.lang3.ArrayUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class CodecsTest {
    private static final Layout.Codec ZIP = Layout.Codec.ZIP_DEFLATE;

    @ParameterizedTest
    @EnumSource(Layout.Codec.class)
    void aFileThatIsCutAnywhereIsRefused(Layout.Codec codec) throws IOException {
        byte[] whole = pack("id,name\n1,a\n", codec);

        assertThat(unpack(whole, codec)).containsExactly("id,name\n1,a\n");
        for (int length = 1; length < whole.length; length++) {
            byte[] cut = Arrays.copyOf(whole, length);
            assertThatIOException().as("cut to %d bytes", length).isThrownBy(() -> unpack(cut, codec));
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"GZIP", "DEFLATE", "BZIP2"})
    void filesThatWereJoinedAreAllRead(Layout.Codec codec) throws IOException {
        byte[] joined = ArrayUtils.addAll(ArrayUtils.addAll(pack("1\n", codec), pack("", codec)), pack("2\n", codec));

        assertThat(unpack(joined, codec)).containsExactly("1\n2\n");
        assertThatIOException().isThrownBy(() -> unpack(ArrayUtils.addAll(joined, "3\n".getBytes(ISO_8859_1)), codec));
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 50_000})
    void aDeflateFileMayEndInPaddingThatNothingFollows(int times) throws IOException {
        byte[] file = pack("1\n", Layout.Codec.DEFLATE);
        byte[] padded = ArrayUtils.addAll(file, "\r\n\0".repeat(times).getBytes(ISO_8859_1));

        assertThat(unpack(padded, Layout.Codec.DEFLATE)).containsExactly("1\n");
        assertThatIOException().isThrownBy(() -> unpack(ArrayUtils.addAll(padded, file), Layout.Codec.DEFLATE));
    }

    @Test
    void joinedDeflateFilesOfHadoopAreAllRead() throws IOException {
        ByteArrayOutputStream joined = new ByteArrayOutputStream();
        StringBuilder expected = new StringBuilder();
        for (int part = 0; part < 20_000; part++) {
            try (OutputStream out = new DeflaterOutputStream(joined)) {
                out.write((part + "\n").getBytes(ISO_8859_1));
            }
            expected.append(part).append('\n');
        }

        assertThat(unpack(joined.toByteArray(), Layout.Codec.DEFLATE)).containsExactly(expected.toString());
    }

    @ParameterizedTest
    @EnumSource(names = {"Never", "Always"})
    void aZipFileIsRefusedWithAnyPartOfAnotherBeforeOrAfterIt(Zip64Mode mode) throws IOException {
        byte[] zip = zip(2, mode, "");

        assertThat(unpack(zip, ZIP)).containsExactly("0", "1");
        for (int length = 1; length <= zip.length; length++) {
            byte[] part = Arrays.copyOf(zip, length);
            assertThatIOException()
                    .isThrownBy(() -> unpack(ArrayUtils.addAll(zip, part), ZIP))
                    .withMessageContaining("joined");
            assertThatIOException().isThrownBy(() -> unpack(ArrayUtils.addAll(part, zip), ZIP));
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"Never", "Always"})
    void noDamagedByteOfAZipFileChangesWhatIsRead(Zip64Mode mode) throws IOException {
        byte[] whole = zip(3, mode, "");
        for (int at = 0; at < whole.length; at++) {
            for (int bits : new int[] {0x01, 0x80, 0xFF}) {
                byte[] zip = whole.clone();
                zip[at] = (byte) (zip[at] ^ bits);
                try {
                    assertThat(unpack(zip, ZIP)).as("byte %d", at).containsExactly("0", "1", "2");
                } catch (IOException refusal) {
                    assertThat(refusal).hasMessageMatching("(?s).+");
                }
            }
        }
    }

    @ParameterizedTest
    @CsvSource({"0, 0", "3, 65535", "66000, 10"})
    void aZipFileMayBeEmptyOrHaveACommentOrManyEntriesOrPadding(int entries, int commentLength) throws IOException {
        byte[] zip = zip(entries, Zip64Mode.AsNeeded, "c".repeat(commentLength));

        assertThat(unpack(ArrayUtils.addAll(zip, "\r\n\0\0".getBytes(ISO_8859_1)), ZIP))
                .hasSize(entries);
    }

    /** A writer that cannot seek knows a size only after the data, and leaves it out of the entry's own header. */
    @Test
    void onlyTheDirectoryOfAZipFileGivesTheSizes() throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ZipOutputStream zip = new ZipOutputStream(bytes)) {
            ZipEntry entry = new ZipEntry("a.csv");
            entry.setMethod(ZipEntry.STORED);
            entry.setSize(9);
            entry.setCrc(0xCBF43926L);
            zip.putNextEntry(entry);
            zip.write("123456789".getBytes(ISO_8859_1));
        }
        byte[] zip = bytes.toByteArray();
        Arrays.fill(zip, 14, 26, (byte) 0);

        assertThat(unpack(zip, ZIP)).containsExactly("123456789");
    }

    @ParameterizedTest
    @ValueSource(strings = {"0.cs/", ".0csv"})
    void aNameThatIsDamagedInTheDirectoryHidesNoEntry(String name) throws IOException {
        byte[] zip = zip(2, Zip64Mode.Never, "");
        System.arraycopy(
                name.getBytes(ISO_8859_1), 0, zip, new String(zip, ISO_8859_1).lastIndexOf("0.csv"), name.length());

        assertThatIOException().isThrownBy(() -> unpack(zip, ZIP)).withMessageContaining("is damaged");
    }

    @Test
    void anEntryThatIsListedTwiceIsRefused() throws IOException {
        String zip = new String(zip(2, Zip64Mode.Never, ""), ISO_8859_1);

        String twice = zip.replaceFirst("(?s)(PK\1\2.*)(PK\1\2.*)(?=PK\5\6)", "$1$1");

        assertThatIOException()
                .isThrownBy(() -> unpack(twice.getBytes(ISO_8859_1), ZIP))
                .withMessageContaining("list of entries");
    }

    @Test
    void theDirectoryOfAZipFileMayHaveAnotherOrder() throws IOException {
        String zip = new String(zip(2, Zip64Mode.Never, ""), ISO_8859_1);

        String swapped = zip.replaceFirst("(?s)(PK\1\2.*)(PK\1\2.*)(?=PK\5\6)", "$2$1");

        assertThat(unpack(swapped.getBytes(ISO_8859_1), ZIP)).containsExactly("1", "0");
    }

    private static byte[] pack(String content, Layout.Codec codec) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (OutputStream out = Codecs.pack(bytes, new Layout.Compression(codec, /* fastest= */ true), "a.csv")) {
            out.write(content.getBytes(ISO_8859_1));
        }
        return bytes.toByteArray();
    }

    /** Each entry holds its own number. */
    private static byte[] zip(int entries, Zip64Mode mode, String comment) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ZipArchiveOutputStream zip = new ZipArchiveOutputStream(bytes)) {
            zip.setUseZip64(mode);
            zip.setComment(comment);
            for (int i = 0; i < entries; i++) {
                ZipArchiveEntry entry = new ZipArchiveEntry(i + ".csv");
                entry.setTime(1_700_000_000_000L);
                zip.putArchiveEntry(entry);
                zip.write(String.valueOf(i).getBytes(ISO_8859_1));
                zip.closeArchiveEntry();
            }
        }
        return bytes.toByteArray();
    }

    private static List<String> unpack(byte[] packed, Layout.Codec codec) throws IOException {
        List<String> contents = new ArrayList<>();
        PackedFile.Ranges ranges = (start, length) -> new ByteArrayInputStream(packed, (int) start, (int) length);
        Codecs.unpack(
                new PackedFile(ranges.open(0, packed.length), packed.length, ranges),
                codec,
                (entry, in) -> contents.add(new String(in.readAllBytes(), ISO_8859_1)));
        return contents;
    }
}
