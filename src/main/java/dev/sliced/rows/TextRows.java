package dev.sliced.rows;

import dev.sliced.definition.copy.Column;
import dev.sliced.definition.copy.Format;
import dev.sliced.definition.sql.ValueType;
import dev.sliced.text.Words;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** The rows of a text file. Without a header, it has as many columns as {@code structure}, or else as its first row. */
public final class TextRows implements RowSource {
    private final Format.Text format;
    private final String file;
    private final TextDecoder decoder;
    private final TextScanner scanner;
    private final String[] nullValues;
    private final List<Column> columns;
    private final boolean looksQuoted;
    private final boolean looksUnsplit;
    private final boolean looksLikeATitle;
    private boolean hasUnreadRecord;
    private long line;

    /** Whether only the first row says how many columns there are. */
    private final boolean widthIsGuessed;

    /** The rows of the right width, less those of another. */
    private long agreement;

    /** In a file of one column, an empty line is a row, unless only empty lines follow. These are not yet returned. */
    private long emptyLines;

    public TextRows(InputStream in, Format.Text format, List<Column> structure, String file) throws IOException {
        this.format = format;
        this.file = file;
        this.widthIsGuessed = !format.hasHeader() && structure.isEmpty();
        this.decoder = new TextDecoder(in, format.encoding());
        this.scanner = new TextScanner(decoder, format, file);
        this.nullValues = format.nullValues().toArray(String[]::new);
        scanner.skipLines(format.skipLines());
        findRecord(/* anyWhiteSpaceIsEmpty= */ format.hasHeader() || structure.size() > 1);
        List<String> first = hasUnreadRecord ? scanner.fields : List.of();
        looksQuoted = format.quote() == null
                && first.stream().anyMatch(value -> value.startsWith("\"") && value.endsWith("\""));
        looksUnsplit = format.hasHeader()
                && first.size() == 1
                && scanner.literal.isEmpty()
                && StringUtils.containsAny(first.get(0), ',', ';', '|', '\t');
        looksLikeATitle =
                format.hasHeader() && structure.isEmpty() && first.stream().anyMatch(String::isBlank);
        if (format.hasHeader()) {
            first.stream().filter(TextDecoder::hasBadBytes).findFirst().ifPresent(name -> {
                throw new BadData(new Position(file, scanner.firstLine()) + ", column " + (first.indexOf(name) + 1)
                        + ", value " + BadRow.shown(name) + ": " + decoder.whyBytesAreBad());
            });
            columns = first.stream()
                    .map(name -> Column.of(name.strip(), ValueType.UNTYPED))
                    .toList();
            hasUnreadRecord = false;
            emptyLines = 0;
        } else {
            columns = IntStream.range(0, first.isEmpty() || structure.isEmpty() ? first.size() : structure.size())
                    .mapToObj(i -> Column.of(
                            structure.isEmpty() ? "Prop_" + i : structure.get(i).name(), ValueType.UNTYPED))
                    .toList();
        }
    }

    @Override
    public List<Column> columns() {
        return columns;
    }

    @Override
    public boolean hasNames() {
        return format.hasHeader();
    }

    @Override
    public Optional<String> doubt() {
        if (looksUnsplit) {
            return Optional.of("The source's header is read as one column. Check its format's columnDelimiter.");
        }
        if (looksLikeATitle && !looksQuoted) {
            return Optional.of(
                    "The source's header has a column without a name. If the file starts with a title or a sep= line, set skipLineCount.");
        }
        return looksQuoted
                ? Optional.of(
                        "The source has values in quotes. The quotes are copied as text, since its format has no quoteChar.")
                : Optional.empty();
    }

    @Override
    public Position position() {
        return new Position(file, line);
    }

    @Override
    public @Nullable String @Nullable [] next() {
        try {
            if (!hasUnreadRecord && !findRecord(columns.size() > 1)) {
                if (widthIsGuessed && agreement < 0) {
                    throw new BadData(file + ": most rows have another number of columns than the first, which has "
                            + columns.size() + "; name the columns in structure");
                }
                return null;
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        if (emptyLines > 0 && columns.size() == 1) {
            line = scanner.firstLine() - emptyLines--;
            return new @Nullable String[] {isNull("") ? null : ""};
        }
        hasUnreadRecord = false;
        emptyLines = 0;
        line = scanner.firstLine();
        @Nullable String[] row = scanner.fields.toArray(new String[scanner.fields.size()]);
        agreement += row.length == columns.size() ? 1 : -1;
        if (row.length != columns.size() || scanner.misquoted >= 0 || decoder.sawBadBytes()) {
            refuseIfBad(row);
        }
        for (int i = 0; i < row.length; i++) {
            if (isNull(row[i]) && !scanner.literal.get(i)) {
                row[i] = null;
            }
        }
        return row;
    }

    private boolean findRecord(boolean anyWhiteSpaceIsEmpty) throws IOException {
        while (scanner.nextRecord()) {
            String first = scanner.fields.get(0);
            boolean isEmpty = scanner.fields.size() == 1
                    && scanner.literal.isEmpty()
                    && ((anyWhiteSpaceIsEmpty && first.isBlank())
                            || first.isEmpty()
                            || (scanner.endedWithText && StringUtils.containsOnly(first, '\r', '\n')));
            if (!isEmpty) {
                hasUnreadRecord = true;
                return true;
            }
            emptyLines++;
        }
        return false;
    }

    private boolean isNull(String value) {
        for (String marker : nullValues) {
            if (value.equals(marker)) {
                return true;
            }
        }
        return value.isEmpty() && format.emptyIsNull();
    }

    private void refuseIfBad(String[] row) {
        for (int i = 0; i < row.length && decoder.sawBadBytes(); i++) {
            if (TextDecoder.hasBadBytes(row[i])) {
                throw new BadRow(position(), name(i), row[i], decoder.whyBytesAreBad(), row);
            }
        }
        if (scanner.misquoted >= 0) {
            throw new BadRow(
                    position(),
                    name(scanner.misquoted),
                    row[scanner.misquoted],
                    "has text after its closing quote; "
                            + (looksUnsplit ? "check columnDelimiter" : "within quotes, a quote must be doubled"),
                    row);
        }
        String count = "the row has " + Words.count(row.length, "column") + " instead of " + columns.size();
        if (row.length > columns.size()) {
            boolean headerLooksWrong = looksUnsplit || (format.hasHeader() && agreement < 0);
            boolean hasQuotes = format.quote() == null && Arrays.stream(row).anyMatch(value -> value.startsWith("\""));
            throw new BadRow(
                    position(),
                    name(columns.size()),
                    row[columns.size()],
                    count
                            + (hasQuotes
                                    ? "; quotes mean nothing unless the format has a quoteChar"
                                    : headerLooksWrong
                                            ? "; check columnDelimiter, and skipLineCount if the file has a title"
                                            : ""),
                    row);
        }
        if (row.length < columns.size()) {
            throw new BadRow(
                    position(),
                    name(row.length),
                    /* value= */ null,
                    "is missing: " + count + ", and ends with " + BadRow.shown(row[row.length - 1]),
                    row);
        }
    }

    private String name(int index) {
        return index < columns.size() && !columns.get(index).name().equals("Prop_" + index)
                ? columns.get(index).name()
                : String.valueOf(index + 1);
    }
}
