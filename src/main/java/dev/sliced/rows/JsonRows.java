package dev.sliced.rows;

import static java.util.stream.Collectors.joining;

import dev.sliced.definition.copy.Column;
import dev.sliced.definition.copy.Format;
import dev.sliced.definition.sql.ValueType;
import java.io.IOException;
import java.io.InputStream;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;

/**
 * The rows of a JSON file. In a column that {@code keepsJson} accepts, each value stays JSON text, so that a JSON sink
 * can tell 1 from "1".
 */
public final class JsonRows implements RowSource {
    private final JsonObjects objects;
    private final JsonColumns layout;
    private final List<JsonColumns.Finder> finders;
    private final List<Column> columns;
    private JsonNode object = MissingNode.getInstance();
    private Iterator<JsonNode> elements = Collections.emptyIterator();

    public JsonRows(InputStream in, Format.Json format, JsonColumns layout, Predicate<String> keepsJson, String file)
            throws IOException {
        this.objects = new JsonObjects(in, format.encoding(), file);
        this.layout = layout;
        this.finders = layout.finders();
        this.columns = finders.stream()
                .map(finder -> Column.of(
                        finder.column(), keepsJson.test(finder.column()) ? ValueType.JSON : ValueType.UNTYPED))
                .toList();
    }

    @Override
    public List<Column> columns() {
        return columns;
    }

    @Override
    public boolean hasNames() {
        return true;
    }

    @Override
    public Position position() {
        return objects.position();
    }

    @Override
    public @Nullable String @Nullable [] next() {
        if (!elements.hasNext() && !nextObject()) {
            return null;
        }
        JsonNode element = elements.next();
        @Nullable String[] row = new String[finders.size()];
        boolean foundAny = false;
        for (int i = 0; i < row.length; i++) {
            JsonNode value = finders.get(i).value().apply(object, element);
            if (!value.isMissingNode()) {
                foundAny = true;
                layout.noteFound(i);
            }
            row[i] = value.isMissingNode() || value.isNull()
                    ? null
                    : columns.get(i).type() == ValueType.JSON ? JsonObjects.json(value) : JsonObjects.text(value);
        }
        if (!foundAny && !object.isEmpty() && !layout.needsDiscovery()) {
            throw badObject("has none of the columns "
                    + columns.stream().map(Column::name).limit(10).collect(joining(", ")));
        }
        for (int i = 0; i < row.length; i++) {
            if (row[i] != null && TextDecoder.hasBadBytes(row[i])) {
                throw new BadRow(
                        position(),
                        columns.get(i).name(),
                        row[i],
                        objects.decoder.sawBadBytes()
                                ? objects.decoder.whyBytesAreBad()
                                : "has an escape for half a character",
                        row);
            }
        }
        return row;
    }

    private boolean nextObject() {
        JsonNode next = objects.next();
        if (next == null) {
            return false;
        }
        object = next;
        if (!object.isObject()) {
            throw badObject("is not an object");
        }
        elements = layout.elements(object).iterator();
        return true;
    }

    private BadRow badObject(String why) {
        String json = JsonObjects.json(object);
        return new BadRow(position(), "", json, why, new String[] {json});
    }
}
