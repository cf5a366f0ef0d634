package dev.sliced.rows;

import static java.util.stream.Collectors.toSet;

import dev.sliced.definition.copy.Column;
import dev.sliced.definition.copy.Format;
import dev.sliced.definition.sql.ValueType;
import java.io.OutputStream;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.io.JsonStringEncoder;

/** Writes each row as a JSON object on a line of its own. A column's name is split at the nesting separator. */
public final class JsonWriter implements RowSink {
    private static final Pattern NUMBER = Pattern.compile("-?(0|[1-9]\\d*)(\\.\\d+)?([eE][+-]?\\d+)?");
    private static final JsonStringEncoder STRINGS = JsonStringEncoder.getInstance();

    /** A property of the objects: the value of a column, or an object with {@code children}. */
    private record Property(int column, Map<String, Property> children) {
        static Property object() {
            return new Property(-1, new LinkedHashMap<>());
        }
    }

    private final Format.Json format;
    private final List<Column> columns;
    private final TextBuffer buffer;
    private final Property root = Property.object();
    private boolean hasRows;

    public JsonWriter(OutputStream out, Format.Json format, List<Column> columns) {
        this.format = format;
        this.columns = columns;
        this.buffer = new TextBuffer(out, format.encoding());
        Set<String> names = columns.stream().map(Column::name).collect(toSet());
        for (int i = 0; i < columns.size(); i++) {
            place(i, names);
        }
        buffer.text.append(format.writesArray() ? "[" : "");
        buffer.endRow();
    }

    /** Beside a column {@code a}, the column {@code a.b} keeps its whole name. */
    private void place(int column, Set<String> names) {
        String name = columns.get(column).name();
        String separator = format.nestingSeparator();
        Property parent = root;
        int start = 0;
        for (int end = name.indexOf(separator);
                end >= 0 && !names.contains(name.substring(0, end));
                end = name.indexOf(separator, start)) {
            parent = parent.children().computeIfAbsent(name.substring(start, end), key -> Property.object());
            start = end + separator.length();
        }
        if (parent.children().put(name.substring(start), new Property(column, Map.of())) != null) {
            throw new BadData("The source has two columns named '" + name + "', and a JSON object can have only one; "
                    + (name.isEmpty() ? "if the file has a title, set skipLineCount" : "give them different names"));
        }
    }

    @Override
    public void write(@Nullable String[] row, Position position) {
        buffer.text.append(!format.writesArray() ? "" : hasRows ? ",\n" : "\n");
        append(root, row, position);
        buffer.text.append(format.writesArray() ? "" : "\n");
        buffer.endRow();
        hasRows = true;
    }

    private void append(Property object, @Nullable String[] row, Position position) {
        String separator = "";
        buffer.text.append('{');
        for (Map.Entry<String, Property> child : object.children().entrySet()) {
            int column = child.getValue().column();
            buffer.text.append(separator);
            separator = ",";
            try {
                appendString(child.getKey());
                buffer.text.append(':');
                if (column >= 0) {
                    appendValue(row[column], columns.get(column).type());
                }
            } catch (IllegalArgumentException e) {
                buffer.dropRow();
                throw new BadRow(
                        position, child.getKey(), column < 0 ? null : row[column], String.valueOf(e.getMessage()), row);
            }
            if (column < 0) {
                append(child.getValue(), row, position);
            }
        }
        buffer.text.append('}');
    }

    private void appendValue(@Nullable String value, ValueType type) {
        if (value == null
                || type == ValueType.BOOL
                || (type.isNumber() && NUMBER.matcher(value).matches())) {
            buffer.text.append(value);
        } else if (type == ValueType.JSON) {
            buffer.requireEncodable(value);
            // In JSON, a line end can only stand between tokens.
            buffer.text.append(value.replace('\n', ' ').replace('\r', ' '));
        } else {
            appendString(value);
        }
    }

    private void appendString(String value) {
        buffer.requireEncodable(value);
        STRINGS.quoteAsString(value, buffer.text.append('"'));
        buffer.text.append('"');
    }

    @Override
    public void finish() {
        buffer.text.append(format.writesArray() ? "\n]\n" : "");
        buffer.flush();
    }
}
