package dev.sliced.rows;

import dev.sliced.definition.copy.Format;
import java.io.IOException;
import java.io.Reader;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Splits text into records and fields by the rules of a TextFormat. Those are not RFC 4180's, so no CSV library fits.
 */
final class TextScanner {
    private static final int END = -1;
    private static final int NONE = -2;
    private static final int MOST_FIELDS = 100_000;

    /** The fields of the last record. */
    final List<String> fields = new ArrayList<>();

    /** The fields that were in quotes or had an escape, and so never stand for null. */
    final BitSet literal = new BitSet();

    /** The first field that has text after its closing quote, or -1. */
    int misquoted;

    /** Whether the end of the text ended the last record, which no row delimiter did. */
    boolean endedWithText;

    private final Reader in;
    private final String file;
    private final char delimiter;
    private final int quote;
    private final int escape;
    private final char rowEnd;
    private final char otherRowEnd;

    /** Usually below all letters and digits, so that one comparison passes most characters. */
    private final int highestSpecial;

    private final char[] buffer = new char[32 << 10];
    private final StringBuilder field = new StringBuilder();
    private int at;
    private int limit;
    private long line = 1;
    private long firstLine;
    private int recordLength;

    TextScanner(Reader in, Format.Text format, String file) {
        this.in = in;
        this.file = file;
        this.delimiter = format.columnDelimiter();
        this.quote = format.quote() == null ? NONE : format.quote();
        this.escape = format.escape() == null ? NONE : format.escape();
        this.rowEnd = format.rowsAreLines() ? '\n' : format.rowDelimiter().charAt(0);
        this.otherRowEnd = format.rowsAreLines() ? '\r' : rowEnd;
        this.highestSpecial =
                IntStream.of(delimiter, escape, rowEnd, otherRowEnd).max().orElseThrow();
    }

    /** The line on which the last record starts. With a row delimiter that is no line end, it counts records. */
    long firstLine() {
        return firstLine;
    }

    /** Skips lines without regard to quotes, since a preamble need not be in the format. */
    void skipLines(int count) throws IOException {
        while (line <= count && peek() != END) {
            endsRow(buffer[at++]);
        }
    }

    /** Returns false at the end of the text. */
    boolean nextRecord() throws IOException {
        fields.clear();
        literal.clear();
        misquoted = -1;
        firstLine = line;
        recordLength = 0;
        if (peek() == END) {
            return false;
        }
        while (true) {
            String value = peek() == quote ? quotedField() : plainField();
            fields.add(value);
            checkLength(recordLength += value.length());
            endedWithText = peek() == END;
            if (endedWithText || endsRow(buffer[at++])) {
                return true;
            }
        }
    }

    private String plainField() throws IOException {
        int start = at;
        skipOrdinary();
        if (at < limit && buffer[at] != escape) {
            return new String(buffer, start, at - start);
        }
        field.setLength(0);
        return restOfField(start);
    }

    /** For the rare field that has an escape, or goes on beyond the buffer. */
    private String restOfField(int from) throws IOException {
        for (int start = from; ; start = at, skipOrdinary()) {
            field.append(buffer, start, at - start);
            checkLength(recordLength + field.length());
            int next = peek();
            if (next == escape) {
                at++;
                unescape();
            } else if (next == END || endsField(next)) {
                return field.toString();
            }
        }
    }

    /** Before any other character, as in {@code C:\temp} or {@code \N}, the escape character is ordinary text. */
    private void unescape() throws IOException {
        int next = peek();
        if (next != escape && !endsField(next)) {
            field.append((char) escape);
            return;
        }
        literal.set(fields.size());
        takeIntoField();
    }

    private String quotedField() throws IOException {
        literal.set(fields.size());
        field.setLength(0);
        at++;
        while (true) {
            if (peek() == END) {
                throw new BadData(new Position(file, firstLine) + ", column " + (fields.size() + 1) + ", value "
                        + BadRow.shown(field.toString()) + ": its opening quote is never closed");
            }
            if (buffer[at] == quote) {
                at++;
                if (peek() != quote) {
                    break;
                }
            }
            takeIntoField();
            checkLength(recordLength + field.length());
        }
        int length = field.length();
        String value = restOfField(at);
        if (value.substring(length).isBlank()) {
            return value.substring(0, length);
        }
        misquoted = misquoted < 0 ? fields.size() : misquoted;
        return (char) quote + value.substring(0, length) + (char) quote + value.substring(length);
    }

    private void takeIntoField() throws IOException {
        char c = buffer[at++];
        field.append(c);
        if (c == rowEnd || (c == otherRowEnd && peek() != rowEnd)) {
            line++;
        }
    }

    private void skipOrdinary() {
        int i = at;
        while (i < limit && (buffer[i] > highestSpecial || (!endsField(buffer[i]) && buffer[i] != escape))) {
            i++;
        }
        at = i;
    }

    private boolean endsField(int c) {
        return c == delimiter || c == rowEnd || c == otherRowEnd;
    }

    /** Counts the line, and takes the LF of a CRLF too. */
    private boolean endsRow(char taken) throws IOException {
        if (taken != rowEnd && taken != otherRowEnd) {
            return false;
        }
        if (taken == '\r' && peek() == '\n') {
            at++;
        }
        line++;
        return true;
    }

    private int peek() throws IOException {
        if (at == limit) {
            at = 0;
            limit = Math.max(0, in.read(buffer, 0, buffer.length));
        }
        return at == limit ? END : buffer[at];
    }

    private void checkLength(int length) {
        if (length > RowSource.LONGEST_ROW || fields.size() > MOST_FIELDS) {
            throw new BadData(new Position(file, firstLine) + ": the row has more than " + RowSource.LONGEST_ROW
                    + " characters or " + MOST_FIELDS
                    + " columns; check rowDelimiter, and look for a quote that is not closed");
        }
    }
}
