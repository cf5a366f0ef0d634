package dev.sliced.rows;

import static java.util.Objects.requireNonNullElse;

import dev.sliced.definition.copy.Column;
import dev.sliced.definition.copy.Format;
import dev.sliced.text.Words;
import java.io.OutputStream;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Writes rows as a TextFormat says. A value that the format cannot hold is a bad row, and is never altered to fit. */
public final class TextWriter implements RowSink {
    private final Format.Text format;
    private final List<Column> columns;
    private final TextBuffer buffer;
    private final Consumer<String> warnings;
    private final String nullValue;
    private final char delimiter;

    /** The quote or the escape character. If the format has neither, it is the delimiter. */
    private final char marker;

    private final char rowEnd;
    private final char otherRowEnd;
    private long readBackAsNull;

    public TextWriter(OutputStream out, Format.Text format, List<Column> columns, Consumer<String> warnings) {
        this.format = format;
        this.columns = columns;
        this.buffer = new TextBuffer(out, format.encoding());
        this.warnings = warnings;
        this.nullValue = format.nullValues().get(0);
        this.delimiter = format.columnDelimiter();
        this.marker = requireNonNullElse(format.quote(), requireNonNullElse(format.escape(), delimiter));
        this.rowEnd = format.rowsAreLines() ? '\n' : format.rowDelimiter().charAt(0);
        this.otherRowEnd = format.rowsAreLines() ? '\r' : rowEnd;
        if (format.hasHeader() && !columns.isEmpty()) {
            try {
                write(columns.stream().map(Column::name).toArray(String[]::new), new Position("the header", 1));
            } catch (BadRow e) {
                throw new BadData(String.valueOf(e.getMessage()));
            }
            readBackAsNull = 0;
        }
    }

    @Override
    public void write(@Nullable String[] row, Position position) {
        for (int i = 0; i < row.length; i++) {
            if (i > 0) {
                buffer.text.append(delimiter);
            }
            try {
                append(row[i]);
            } catch (IllegalArgumentException e) {
                buffer.dropRow();
                throw new BadRow(position, columns.get(i).name(), row[i], String.valueOf(e.getMessage()), row);
            }
        }
        buffer.text.append(format.rowDelimiter());
        buffer.endRow();
    }

    private void append(@Nullable String value) {
        if (value == null) {
            if (nullValue.isEmpty() && columns.size() == 1) {
                throw new IllegalArgumentException(
                        "is null, and would be an empty line, which readers pass over; give the sink's format a nullValue");
            }
            buffer.text.append(nullValue);
            return;
        }
        buffer.requireEncodable(value);
        boolean looksNull = value.isEmpty()
                || value.equals(nullValue)
                || (value.length() == 4 && format.nullValues().contains(value));
        if (!looksNull && !hasSpecial(value)) {
            buffer.text.append(value);
        } else if (format.quote() != null) {
            buffer.text
                    .append(marker)
                    .append(value.replace("" + marker, "" + marker + marker))
                    .append(marker);
        } else if (hasSpecial(value)) {
            appendEscaped(value);
        } else {
            appendAmbiguous(value);
        }
    }

    private void appendEscaped(String value) {
        if (format.escape() == null) {
            throw new IllegalArgumentException(
                    "has a delimiter or a line end in it; give the sink's format a quoteChar");
        }
        for (int i = 0; i < value.length(); i++) {
            if (isSpecial(value.charAt(i))) {
                buffer.text.append(marker);
            }
            buffer.text.append(value.charAt(i));
        }
    }

    /** For an empty string or the word NULL, in a format that has no quotes. */
    private void appendAmbiguous(String value) {
        if (value.equals(nullValue)) {
            throw new IllegalArgumentException(
                    "could not be told from a null; give the sink's format a quoteChar, or another nullValue");
        }
        if (value.isEmpty() && columns.size() == 1) {
            throw new IllegalArgumentException(
                    "would be an empty line, which readers pass over; give the sink's format a quoteChar");
        }
        if (!value.isEmpty() || format.emptyIsNull()) {
            readBackAsNull++;
        }
        buffer.text.append(value);
    }

    private boolean hasSpecial(String value) {
        for (int i = 0; i < value.length(); i++) {
            if (isSpecial(value.charAt(i))) {
                return true;
            }
        }
        return false;
    }

    private boolean isSpecial(char c) {
        return c == delimiter || c == marker || c == rowEnd || c == otherRowEnd;
    }

    @Override
    public void finish() {
        buffer.flush();
        if (readBackAsNull > 0) {
            warnings.accept(
                    "The file has " + Words.count(readBackAsNull, "value")
                            + " that this format reads back as null: an empty string, or the word NULL. To keep them apart, give it a quoteChar.");
        }
    }
}
