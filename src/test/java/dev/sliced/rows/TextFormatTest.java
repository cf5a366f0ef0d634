package dev.sliced.rows;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sliced.definition.copy.Column;
import dev.sliced.definition.copy.Format;
import dev.sliced.definition.sql.ValueType;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TextFormatTest {
    private static final Position ANYWHERE = new Position(/* file= */ null, 1);

    private static Format.Text format(Character quote, Character escape, boolean hasHeader) {
        return format(quote, escape, hasHeader, UTF_8, "\r\n");
    }

    private static Format.Text format(
            Character quote, Character escape, boolean hasHeader, Charset encoding, String rowDelimiter) {
        return new Format.Text(
                ',',
                rowDelimiter,
                quote,
                escape,
                Format.Text.DEFAULTS.nullValues(),
                /* emptyIsNull= */ true,
                /* skipLines= */ 0,
                hasHeader,
                encoding);
    }

    /** Each row as a list, and each bad row as its error. */
    private static List<Object> read(byte[] bytes, Format.Text format) throws IOException {
        RowSource source = new TextRows(new ByteArrayInputStream(bytes), format, List.of(), "f");
        List<Object> rows = new ArrayList<>();
        while (true) {
            try {
                String[] row = source.next();
                if (row == null) {
                    return rows;
                }
                rows.add(Arrays.asList(row));
            } catch (BadRow bad) {
                rows.add(bad.getMessage());
            }
        }
    }

    private static List<Object> read(String text, Format.Text format) throws IOException {
        return read(text.getBytes(UTF_8), format);
    }

    private static byte[] write(List<List<String>> rows, Format.Text format, List<String> warnings) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        RowSink sink = new TextWriter(
                out,
                format,
                IntStream.range(0, rows.get(0).size())
                        .mapToObj(i -> Column.of("c" + i, ValueType.STRING))
                        .toList(),
                warnings::add);
        rows.forEach(row -> sink.write(row.toArray(String[]::new), ANYWHERE));
        sink.finish();
        return out.toByteArray();
    }

    @Test
    void aFileAsPeopleSaveItGivesTheSameRows() throws IOException {
        for (String encoding : List.of("UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE")) {
            for (String mark : encoding.contains("32") ? List.of("\uFEFF") : List.of("", "\uFEFF")) {
                for (String end : List.of("\n", "\r\n", "\r")) {
                    for (String last : List.of("", end, end + end + " " + end)) {
                        byte[] bytes = (mark + "id, Name " + end + "1,Zoë" + end + end + "2,😀" + last)
                                .getBytes(Charset.forName(encoding));
                        assertThat(read(bytes, format(null, null, true, UTF_8, "\n")))
                                .containsExactly(List.of("1", "Zoë"), List.of("2", "😀"));
                    }
                }
            }
        }
    }

    @Test
    void theDefaultsAreThoseOfVersion1() throws IOException {
        assertThat(read("\\N,NULL,,\"a\",null\n", Format.Text.DEFAULTS))
                .containsExactly(Arrays.asList(null, null, null, "\"a\"", "null"));
        assertThat(write(List.of(Arrays.asList("a", null)), Format.Text.DEFAULTS, new ArrayList<>()))
                .asString()
                .isEqualTo("a,\\N\r\n");
    }

    @Test
    void aBadRowNamesItsLineColumnAndValueAndTheNextRowIsRead() throws IOException {
        byte[] latin = "id,name\n1,\"two\nlines\"\n2,Zoë\n3\n4,\"a\"b\n5,e\n".getBytes(StandardCharsets.ISO_8859_1);

        assertThat(read(latin, format('"', null, true)))
                .containsExactly(
                        List.of("1", "two\nlines"),
                        "f, line 4, column name, value 'Zo\\xEB': has bytes that are not UTF-8; give the format an encodingName, such as windows-1252",
                        "f, line 5, column name: is missing: the row has 1 column instead of 2, and ends with '3'",
                        "f, line 6, column name, value '\"a\"b': has text after its closing quote; within quotes, a quote must be doubled",
                        List.of("5", "e"));
        assertThat(read(latin, format('"', null, true, Charset.forName("windows-1252"), "\n"))
                        .get(1))
                .isEqualTo(List.of("2", "Zoë"));
    }

    @Test
    void aQuoteThatIsNeverClosedCannotFillTheHeap() {
        assertThatThrownBy(() -> read("a,b\nc,\"d\ne,f\n", format('"', null, false)))
                .hasMessageContaining("f, line 2, column 2")
                .hasMessageContaining("never closed");
        assertThatThrownBy(() -> read("\"" + "x".repeat(RowSource.LONGEST_ROW + 1), format('"', null, false)))
                .hasMessageContaining("more than 4194304 characters");
    }

    @Test
    void inOneColumnAnEmptyLineIsARowUnlessItIsLast() throws IOException {
        assertThat(read("\na\n\nb\n\n\n", Format.Text.DEFAULTS))
                .containsExactly(
                        Collections.singletonList(null), List.of("a"), Collections.singletonList(null), List.of("b"));
    }

    @Test
    void anEscapeIsOrdinaryTextBeforeAnOrdinaryCharacter() throws IOException {
        assertThat(read("C:\\temp,a\\,b,\\N,\\\\N\n", format(null, '\\', false)))
                .containsExactly(Arrays.asList("C:\\temp", "a,b", null, "\\N"));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {"a,b | has a delimiter", "\\N | could not be told from a null", "日 | windows-1252 lacks"})
    void aValueThatTheFormatCannotHoldIsRefused(String value, String why) {
        assertThatThrownBy(() -> write(
                        List.of(List.of("x", value)),
                        format(null, null, false, Charset.forName("windows-1252"), "\n"),
                        new ArrayList<>()))
                .isInstanceOf(BadRow.class)
                .hasMessageContaining("column c1")
                .hasMessageContaining(why);
    }

    @Test
    void anEmptyStringThatWouldBeReadAsNullIsReported() {
        List<String> warnings = new ArrayList<>();

        assertThat(write(List.of(List.of("", "NULL")), Format.Text.DEFAULTS, warnings))
                .asString()
                .isEqualTo(",NULL\r\n");
        assertThat(warnings).singleElement().asString().contains("2 values", "quoteChar");
    }

    /** The values are long enough to cross the buffers' ends in every state. */
    @ParameterizedTest
    @ValueSource(ints = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11})
    void whatIsWrittenIsReadBack(int seed) throws IOException {
        Random random = new Random(seed);
        boolean quotes = seed % 2 == 0;
        List<String> pieces = List.of(
                "a", ",", "\"", "\\", "\r", "\n", "\r\n", "|", " ", "é", "😀", "\\N", "\t", quotes ? "NULL" : "N");
        int columns = 1 + seed % 3;
        List<List<String>> rows = Stream.generate(() -> Stream.generate(() -> random.nextInt(10) == 0
                                ? null
                                : random.ints(random.nextInt(6) + (quotes ? 0 : 1), 0, pieces.size())
                                        .mapToObj(pieces::get)
                                        .collect(joining()))
                        .limit(columns)
                        .toList())
                .limit(30_000)
                .toList();
        Format.Text format = format(
                quotes ? Character.valueOf('"') : null,
                quotes ? null : Character.valueOf('\\'),
                true,
                seed < 6 ? UTF_8 : StandardCharsets.UTF_16LE,
                List.of("\r\n", "\n", "|").get(seed / 4));

        assertThat(read(write(rows, format, new ArrayList<>()), format)).isEqualTo(rows);
    }
}
