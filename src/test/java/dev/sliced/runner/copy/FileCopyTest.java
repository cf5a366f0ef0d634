package dev.sliced.runner.copy;

import static dev.sliced.storage.TestStores.write;
import static dev.sliced.support.Definitions.DAILY;
import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.support.Definitions;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;

class FileCopyTest extends CopyTestBase {
    private static final String IN = files("in", "", EXTERNAL);
    private static final String ZIPPED = files("in", "compression:{type:'ZipDeflate'}", EXTERNAL);
    private static final String OUT = files("out", "", "");
    private static final String PRESERVING = "sink:{type:'BlobSink', copyBehavior:'PreserveHierarchy'}";

    private void writeTree() {
        write("in/a.bin", "first");
        write("in/deep/a.bin", "second");
        write("in/_SUCCESS", "");
    }

    private void writeZipWithEntry(String name) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ZipOutputStream zip = new ZipOutputStream(bytes)) {
            zip.putNextEntry(new ZipEntry(name));
        }
        write("in/a.zip", bytes.toByteArray());
    }

    @Test
    void bytesKeepTheirHierarchyAndTheMarkerComesLast() throws IOException {
        writeTree();

        JsonNode run = succeeded(run(IN, OUT, FROM_FILES + TO_FILES));

        assertThat(namesIn("out")).containsExactly("_SUCCESS", "a.bin", "deep/a.bin");
        assertThat(read("out/deep/a.bin")).isEqualTo("second");
        assertThat(api.log(run).lines()).last().asString().contains("_SUCCESS");
        assertThat(run.path("type").asString()).isEqualTo("Copy");
        assertThat(run.path("copy").toString())
                .isEqualTo(
                        "{\"bytesRead\":11,\"bytesToRead\":11,\"filesRead\":3,\"filesWritten\":3,\"bytesWritten\":11}");
    }

    @ParameterizedTest
    @CsvSource({"FlattenHierarchy, 2, Data\\.[0-9a-f-]{36}\\.bin", "MergeFiles, 1, Data\\.[0-9a-f-]{36}\\.txt"})
    void aRerunReplacesTheFilesThatSlicedNamed(String behavior, int count, String name) throws IOException {
        writeTree();
        succeeded(run(IN, OUT, FROM_FILES + "sink:{type:'BlobSink', copyBehavior:'" + behavior + "'}"));
        List<String> first = namesIn("out");

        write("in/a.bin", "changed");
        succeeded(rerun());

        assertThat(namesIn("out")).isEqualTo(first).hasSize(count).allMatch(each -> each.matches(name));
        assertThat(first.stream().map(each -> read("out/" + each)).sorted().collect(joining()))
                .isEqualTo("changedsecond");
    }

    @Test
    void aSourceThatIsNotRecursiveSaysWhatItLeftOut() throws IOException {
        writeTree();

        JsonNode run = succeeded(run(IN, OUT, "source:{type:'FileSystemSource'}, " + TO_FILES));

        assertThat(namesIn("out")).containsExactly("_SUCCESS", "a.bin");
        assertThat(run.path("note").asString()).contains("not recursive");
    }

    @Test
    void aSinkInsideTheSourceIsNotCopiedAgain() throws IOException {
        write("in/a.bin", "x");
        write("in/copy/2024-02-29/23/a.bin", "of another slice");
        succeeded(run(IN, dataset("in/copy", HOURLY, ""), FROM_FILES + TO_FILES));
        succeeded(rerun());

        assertThat(namesIn("in")).containsExactly("a.bin", "copy/2024-02-29/23/a.bin", "copy/2024-03-01/00/a.bin");
    }

    @Test
    void aDayReadsAllItsHoursUnderTheirOwnFolders() throws IOException {
        IntStream.range(0, 24).forEach(hour -> write("in/2024-03-01/%02d/part".formatted(hour), "h" + hour));

        succeeded(run(dataset("in", HOURLY, EXTERNAL), OUT.replace(HOURLY, DAILY), FROM_FILES + TO_FILES));

        assertThat(namesIn("out")).hasSize(24).contains("07/part");
    }

    @Test
    void mergedTextHasOneHeaderWhateverEachFileLooksLike() throws IOException {
        write("in/1.csv", "\uFEFFid,name\r\n1,Zoë\r\n\r\n".getBytes(StandardCharsets.UTF_16LE));
        write("in/2.csv", "NAME,ID\n\"a,b\",2");
        write("in/3.csv", "");
        write("in/.2.csv.crc", "junk");

        JsonNode run = succeeded(
                run(files("in", CSV, EXTERNAL), files("out", "fileName:'all.csv', " + CSV, ""), FROM_FILES + TO_FILES));

        assertThat(read("out/all.csv")).isEqualTo("id,name\r\n1,Zoë\r\n2,\"a,b\"\r\n");
        assertThat(run.at("/copy/rowsWritten").asInt()).isEqualTo(2);
        assertThat(api.get("runs?format=table").text()).contains("2 rows, ");
    }

    @ParameterizedTest
    @CsvSource({
        "GZip, a.csv.gz, a.csv",
        "Deflate, a.csv.deflate, a.csv",
        "BZip2, a.csv.bz2, a.csv",
        "ZipDeflate, a.csv.zip, a.csv/a.csv"
    })
    void packingAndUnpackingGivesTheSameBytes(String codec, String packed, String unpacked) throws IOException {
        String content = "1,2\n".repeat(1000);
        String compression = "compression:{type:'" + codec + "', level:'Fastest'}";
        write("in/a.csv", content);

        succeeded(run(IN, files("packed", compression, ""), FROM_FILES + TO_FILES));
        assertThat(namesIn("packed")).containsExactly(packed);
        succeeded(run(files("packed", compression, EXTERNAL), OUT, FROM_FILES + TO_FILES));
        assertThat(read("out/" + unpacked)).isEqualTo(content);

        byte[] bytes = Files.readAllBytes(store.resolve("packed/" + packed));
        assertThat(bytes.length).isLessThan(400);
        write("packed/" + packed, Arrays.copyOf(bytes, codec.equals("ZipDeflate") ? 45 : bytes.length / 2));
        assertThat(errorOf(rerun())).contains(packed, "cannot be unpacked");
    }

    @Test
    void aZipEntryCannotLeaveTheSinksFolder() throws IOException {
        writeZipWithEntry("../../job/main.jar");

        assertThat(errorOf(run(ZIPPED, OUT, FROM_FILES + TO_FILES))).contains("would lead out");
        assertThat(read("job/main.jar")).isEqualTo("jar");
    }

    @Test
    void aFailedRunLeavesTheEarlierFileAndNothingElse() throws IOException {
        write("in/a.csv", "id,name\n1,a\n");
        succeeded(run(files("in", CSV, EXTERNAL), files("out", "fileName:'all.txt'", ""), FROM_FILES + TO_FILES));

        write("in/a.csv", "id,name\n2,b\n3,c,d\n");

        assertThat(errorOf(rerun()))
                .isEqualTo("in/a.csv, line 3, column 3, value 'd': the row has 3 columns instead of 2");
        assertThat(namesIn("out")).containsExactly("all.txt");
        assertThat(read("out/all.txt")).isEqualTo("1,a\r\n");
    }

    @Test
    void structuresAndMappingsPickRenameAndConvert() {
        write("in/a.txt", "made by hand\nx;1.234,50;01.03.2024 13:05\n");

        succeeded(run(
                files(
                        "in",
                        "format:{type:'TextFormat', columnDelimiter:';'}",
                        EXTERNAL
                                + "structure:[{name:'drop'}, {name:'Sum', type:'Decimal', culture:'de-de'}, {name:'At', type:'Datetime', culture:'de-de'}]"),
                files(
                        "out",
                        "fileName:'a.json', format:{type:'JsonFormat'}",
                        "structure:[{name:'when.day', type:'Datetime', format:'dd MMM yyyy'}, {name:'amount'}]"),
                "source:{type:'BlobSource', skipHeaderLineCount:1}, translator:{type:'TabularTranslator', columnMappings:'sum: amount, at: when.day'}, "
                        + TO_FILES));

        assertThat(read("out/a.json")).isEqualTo("{\"when\":{\"day\":\"01 Mar 2024\"},\"amount\":1234.50}\n");
    }

    @Test
    void skippedRowsAreCountedAndLogged() throws IOException {
        write("in/a.csv", "id,name\n1,a\nx,b\n3\n4,d\n");

        JsonNode run = succeeded(run(
                files("in", CSV, EXTERNAL + "structure:[{name:'id', type:'Int'}, {name:'name'}]"),
                files("out", "fileName:'a.txt'", ""),
                FROM_FILES
                        + "enableSkipIncompatibleRow:true, redirectIncompatibleRowSettings:{linkedServiceName:'store', path:'bad'}, "
                        + TO_FILES));

        assertThat(read("out/a.txt")).isEqualTo("1,a\r\n4,d\r\n");
        assertThat(Stream.of("rowsRead", "rowsSkipped", "rowsWritten")
                        .map(name -> run.path("copy").path(name).asInt()))
                .containsExactly(4, 2, 2);
        assertThat(read("bad/" + run.path("activityRunId").asString() + "/skipped.csv")
                        .lines())
                .hasSize(3)
                .startsWith("file,line,column,error,row", "in/a.csv,3,id,is not a number,\"[\"\"x\"\",\"\"b\"\"]\"");
    }

    @Test
    void parquetIsCopiedAsBytesAndNeverConvertedOrJoined() {
        String parquet = "format:{type:'ParquetFormat'}";
        write("in/part-0.parquet", "PAR1");
        write("in/part-1.parquet", "PAR2");

        succeeded(run(files("in", parquet, EXTERNAL), files("out", parquet, ""), FROM_FILES + TO_FILES));
        assertThat(read("out/part-1.parquet")).isEqualTo("PAR2");
        assertThat(errorOf(run(
                        files("in", parquet, EXTERNAL),
                        files("out", "fileName:'one', " + parquet, ""),
                        FROM_FILES + TO_FILES)))
                .contains("cannot be joined");
        assertThat(define(
                                files("in", parquet, EXTERNAL),
                                files("out", CSV, ""),
                                Definitions.copy("in", "out", "", FROM_FILES + TO_FILES))
                        .refused(400))
                .contains("ParquetFormat only as bytes", "Spark");
    }

    @Test
    void aSinkThatIsNotMountedIsAnOutage() {
        write("in/a.bin", "x");
        put("linkedservices/other", Definitions.service("OnPremisesFileServer", "host:'" + store + "/mount'"));
        settled(define(
                IN, OUT.replace("'store'", "'other'"), Definitions.copy("in", "out", "", FROM_FILES + TO_FILES)));
        pass(Duration.ofMinutes(1));
        assertThat(slice("out", 0).path("reason").asString()).contains("other is unavailable");

        write("mount/marker", "");
        pass(Duration.ofSeconds(10));

        assertThat(runStatuses("out")).containsExactly("Succeeded");
    }

    @Test
    void aSinkThatKeepsRefusingFailsTheWindowInTheEnd() {
        write("in/a.bin", "x");
        write("out/a.bin/in the way", "");

        run(IN, OUT, FROM_FILES + TO_FILES);

        assertThat(runStatuses("out")).containsExactly("Abandoned", "Abandoned", "Abandoned", "FailedExecution");
        assertThat(errorOf(lastRun())).contains("cannot replace", "4th time in a row");
    }

    @Test
    void aRerunCannotOverrideACopy() {
        write("in/a.bin", "x");
        succeeded(run(IN, OUT, FROM_FILES + TO_FILES));

        assertThat(api.post("rerun?dataset=out&state=Ready", "{typeProperties:{queue:'q'}}")
                        .refused(400))
                .contains("only over a Spark job");
    }

    @Test
    void aRerunDeletesItsOwnOldFilesAndNoOthers() throws IOException {
        write("in/part-old", "1");
        write("out/foreign", "2");
        succeeded(run(IN, OUT, FROM_FILES + TO_FILES));

        Files.move(store.resolve("in/part-old"), store.resolve("in/part-new"));
        succeeded(rerun());

        assertThat(namesIn("out")).containsExactly("foreign", "part-new");
    }

    @Test
    void aRerunLeavesNoFileOfAnEarlierBehaviorOrCompression() throws IOException {
        write("in/a.csv", "1\n");
        String merging = FROM_FILES + "sink:{type:'BlobSink', copyBehavior:'MergeFiles'}";
        succeeded(run(IN, OUT, FROM_FILES + TO_FILES));

        succeeded(rerunAs(OUT, merging));
        assertThat(namesIn("out")).singleElement().asString().matches("Data\\..*\\.txt");
        succeeded(rerunAs(files("out", "compression:{type:'GZip'}", ""), merging));
        assertThat(namesIn("out")).singleElement().asString().matches("Data\\..*\\.txt\\.gz");
        succeeded(rerunAs(OUT, FROM_FILES + TO_FILES));
        assertThat(namesIn("out")).containsExactly("a.csv");
    }

    @Test
    void aRerunDeletesNothingBesideANamedFileButDeletesThatOnceTheOutputIsAFolder() throws IOException {
        write("in/a.csv", "1\n");
        succeeded(run(IN, OUT, FROM_FILES + TO_FILES));

        succeeded(rerunAs(files("out", "fileName:'b.csv'", ""), FROM_FILES + TO_FILES));
        assertThat(namesIn("out")).containsExactly("a.csv", "b.csv");
        succeeded(rerunAs(OUT, FROM_FILES + TO_FILES));
        assertThat(namesIn("out")).containsExactly("a.csv");
    }

    @Test
    void aRerunKeepsAFileThatTheFailedRunNeverReplaced() throws IOException {
        write("out/a.csv", "foreign");
        write("in/a.csv", "id\n1,2\n");
        errorOf(run(files("in", CSV, EXTERNAL), OUT, FROM_FILES + PRESERVING));

        Files.delete(store.resolve("in/a.csv"));
        write("in/b.csv", "id\n1\n");
        succeeded(rerun());

        assertThat(namesIn("out")).containsExactly("a.csv", "b.csv");
        assertThat(read("out/a.csv")).isEqualTo("foreign");
    }

    @Test
    void aRerunNeverCopiesItsOwnEarlierOutput() throws IOException {
        write("in/a.csv", "1\n");
        String merging = FROM_FILES + "sink:{type:'BlobSink', copyBehavior:'MergeFiles'}";
        succeeded(run(IN, files("in", "", ""), merging));
        succeeded(rerun());
        List<String> before = namesIn("in");

        assertThat(errorOf(rerunAs(files("in", "compression:{type:'GZip'}", ""), merging)))
                .contains("an earlier run of this slice wrote");
        assertThat(errorOf(rerunAs(OUT, merging))).contains("an earlier run of this slice wrote");
        assertThat(namesIn("in")).isEqualTo(before).hasSize(2);

        Files.delete(store.resolve("in").resolve(before.get(0)));
        succeeded(rerun());
        assertThat(read("out/" + before.get(0))).isEqualTo("1\n");
    }

    @Test
    void aRerunDeletesAFileThatAppearedThoughPublishingFailedButNoFolderOfThatName() throws IOException {
        for (String name : List.of("a.csv", "b.csv")) {
            write("out/" + name + "/in-the-way", "");
        }
        write("in/a.csv", "1\n");
        errorOf(run(IN, OUT, FROM_FILES + TO_FILES));
        Files.move(store.resolve("in/a.csv"), store.resolve("in/b.csv"));
        errorOf(rerun());

        // This is what a store leaves that has published the file, and whose answer was lost.
        Files.delete(store.resolve("out/a.csv/in-the-way"));
        Files.delete(store.resolve("out/a.csv"));
        write("out/a.csv", "1\n");
        Files.move(store.resolve("in/b.csv"), store.resolve("in/c.csv"));
        succeeded(rerun());

        assertThat(namesIn("out")).containsExactly("b.csv/in-the-way", "c.csv");
    }

    @Test
    void aLargeZipFileIsReadInTheOrderOfItsDirectory() throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ZipOutputStream zip = new ZipOutputStream(bytes)) {
            zip.setLevel(0);
            for (String digit : List.of("1", "2")) {
                zip.putNextEntry(new ZipEntry(digit));
                zip.write((digit + "\n").repeat(1_500_000).getBytes(StandardCharsets.ISO_8859_1));
            }
        }
        String swapped =
                bytes.toString(StandardCharsets.ISO_8859_1).replaceFirst("(?s)(PK\1\2.*)(PK\1\2.*)(?=PK\5\6)", "$2$1");
        write("in/a.zip", swapped.getBytes(StandardCharsets.ISO_8859_1));

        JsonNode run = succeeded(run(ZIPPED, files("out", "fileName:'all'", ""), FROM_FILES + TO_FILES));

        assertThat(read("out/all").equals("2\n".repeat(1_500_000) + "1\n".repeat(1_500_000)))
                .isTrue();
        assertThat(run.at("/copy/bytesRead").asInt()).isEqualTo(bytes.size());
    }

    @Test
    void packedFilesThatGiveNothingAreReported() throws IOException {
        writeZipWithEntry("_export/a.csv");
        write("in/b.zip", "");

        JsonNode run = succeeded(run(ZIPPED, OUT, FROM_FILES + TO_FILES));

        assertThat(run.path("note").asString()).contains("no bytes, such as in/b.zip", "Every entry");
        assertThat(api.log(run)).contains("left out of zip files: 1");
    }

    private JsonNode rerunAs(String out, String settings) {
        put("datasets/out", out);
        put("pipelines/p", Definitions.pipeline(hour(0), hour(1), Definitions.copy("in", "out", "", settings)));
        return rerun();
    }

    @Test
    void theNoteWarnsOfOneWrittenFileAndTheLogOfAll() {
        IntStream.rangeClosed(1, 3).forEach(file -> write("in/" + file + ".csv", "a,b\n" + "x,\"\"\n".repeat(file)));

        JsonNode run = succeeded(run(files("in", CSV, EXTERNAL), OUT, FROM_FILES + PRESERVING));

        assertThat(run.path("note").asString())
                .startsWith("out/1.csv: The file has 1 value ")
                .doesNotContain("2.csv");
        assertThat(api.log(run)).contains("out/2.csv: The file has 2 values", "out/3.csv: The file has 3 values");
    }

    @Test
    void warningsBeyondTheNoteAreInTheLogOnce() {
        IntStream.rangeClosed(1, 9).forEach(file -> write("in/" + file + ".csv", "name" + Math.min(file, 7) + "\nx\n"));

        JsonNode run =
                succeeded(run(files("in", CSV, EXTERNAL + "structure:[{name:'id'}]"), OUT, FROM_FILES + TO_FILES));

        assertThat(run.path("note").asString())
                .contains("name5")
                .doesNotContain("name6")
                .endsWith("The log has more warnings.");
        assertThat(api.log(run)).containsOnlyOnce("name6").containsOnlyOnce("name7");
    }

    @Test
    void theNamedFilesOfSeveralSlicesAreMergedAsRows() {
        IntStream.range(0, 24).forEach(hour -> write("in/2024-03-01/%02d/a.csv".formatted(hour), "h\n" + hour));

        succeeded(run(
                dataset("in", HOURLY, EXTERNAL)
                        .replace("partitionedBy", "fileName:'a.csv', " + CSV + ", partitionedBy"),
                files("out", "fileName:'day.csv', " + CSV, "").replace(HOURLY, DAILY),
                FROM_FILES + TO_FILES));

        assertThat(read("out/day.csv").lines()).hasSize(25).startsWith("h", "0", "1");
    }

    @Test
    void whatMayBeAMistakeIsSaid() {
        write("in/a.csv", "id,last_name\n1,x");
        write("in/b.csv", "id,last_name\n2,y");
        String one = files("out", "fileName:'all'", "");

        assertThat(succeeded(run(IN, one, FROM_FILES + TO_FILES)).path("note").asString())
                .contains("joined as bytes");
        assertThat(succeeded(run(
                                files("in", CSV, EXTERNAL + "structure:[{name:'id'}, {name:'first'}]"),
                                one,
                                FROM_FILES + TO_FILES))
                        .path("note")
                        .asString())
                .contains("'last_name' as first");
        write("in/a.csv", "1\n2,b\n3,c\n");
        assertThat(errorOf(run(
                        files("in", "fileName:'a.csv', format:{type:'TextFormat'}", EXTERNAL),
                        one,
                        FROM_FILES + "enableSkipIncompatibleRow:true, " + TO_FILES)))
                .contains("most rows have another number of columns");
    }
}
