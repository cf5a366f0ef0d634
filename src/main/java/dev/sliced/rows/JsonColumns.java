package dev.sliced.rows;

import static java.util.stream.Collectors.joining;

import dev.sliced.definition.copy.Column;
import dev.sliced.definition.copy.Format;
import java.io.IOException;
import java.io.InputStream;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BinaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.Strings;
import tools.jackson.core.JsonPointer;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;

/** Says where in a JSON object each column's value is. */
public final class JsonColumns {
    private static final int MOST_COLUMNS = 4096;

    /** {@code value} is given the whole object, and the element of {@code jsonNodeReference} that the row is for. */
    record Finder(String column, BinaryOperator<JsonNode> value) {}

    /** A place in the object, or in its element. */
    private record Place(boolean fromRoot, List<String> names) {}

    private final Format.Json format;
    private final List<Column> structure;

    /** The places that {@link #discover} has seen, each with whether it ever had a value. */
    private final Map<Place, Boolean> discovered = new LinkedHashMap<>();

    private final List<String> wholeColumns;
    private final BitSet columnsFound = new BitSet();
    private boolean sawObjects;
    private boolean foundNodeReference;

    /** An object in one of {@code wholeColumns} is that column's value, and is not split into further columns. */
    public JsonColumns(Format.Json format, List<Column> structure, List<String> wholeColumns) {
        this.wholeColumns = wholeColumns;
        this.format = format;
        this.structure = structure;
    }

    /** Whether the definition names no columns, so that all files must pass through {@link #discover} first. */
    public boolean needsDiscovery() {
        return format.paths().isEmpty() && structure.isEmpty();
    }

    /** Makes a column of every property that any object has, so that none is dropped. */
    public void discover(InputStream in, String file) throws IOException {
        JsonObjects objects = new JsonObjects(in, format.encoding(), file);
        for (JsonNode object = objects.next(); object != null; object = objects.next()) {
            if (object.isObject()) {
                JsonNode rows = referencedNode(object);
                addPlaces(new Place(/* fromRoot= */ true, List.of()), object, rows);
                elements(object)
                        .forEach(element -> addPlaces(
                                new Place(/* fromRoot= */ false, List.of()), element, MissingNode.getInstance()));
            }
            if (discovered.size() > MOST_COLUMNS) {
                throw new BadData(objects.position() + ": the objects have more than " + MOST_COLUMNS
                        + " different properties; name the columns in structure");
            }
        }
    }

    @SuppressWarnings("ReferenceEquality") // One node of this tree is meant, and not an equal one.
    private void addPlaces(Place place, JsonNode node, JsonNode leftOut) {
        if (node == leftOut || node.isMissingNode()) {
            return;
        }
        if (node.isObject()
                && wholeColumns.stream()
                        .anyMatch(String.join(format.nestingSeparator(), place.names())::equalsIgnoreCase)) {
            discovered.put(place, true);
        } else if (node.isObject() && (!node.isEmpty() || place.names().isEmpty())) {
            node.forEachEntry((name, value) -> addPlaces(
                    new Place(
                            place.fromRoot(),
                            Stream.concat(place.names().stream(), Stream.of(name))
                                    .toList()),
                    value,
                    leftOut));
        } else {
            discovered.merge(place, !node.isNull() && !node.isObject(), Boolean::logicalOr);
        }
    }

    /** The nodes that each give a row. An object with none gives one row, so that it is not lost. */
    List<JsonNode> elements(JsonNode object) {
        JsonNode rows = referencedNode(object);
        sawObjects = true;
        foundNodeReference |= !rows.isMissingNode();
        return rows.isArray() && !rows.isEmpty()
                ? rows.valueStream().toList()
                : List.of(rows.isArray() || rows.isNull() ? MissingNode.getInstance() : rows);
    }

    private JsonNode referencedNode(JsonNode object) {
        return format.rowsAt() == null ? MissingNode.getInstance() : object.at(format.rowsAt());
    }

    void noteFound(int column) {
        columnsFound.set(column);
    }

    /** Says which paths have matched nothing in all the objects that were read, since those may be mistyped. */
    public Optional<String> neverFound() {
        if (sawObjects && format.rowsAt() != null && !foundNodeReference) {
            return Optional.of("No object has what jsonNodeReference names, so each gave one row. Check its spelling.");
        }
        List<Finder> finders = finders();
        String names = IntStream.range(0, finders.size())
                .filter(i -> sawObjects && !columnsFound.get(i))
                .mapToObj(i -> finders.get(i).column())
                .limit(10)
                .collect(joining(", "));
        return names.isEmpty()
                ? Optional.empty()
                : Optional.of(
                        "No object has a property for these columns, so they are null in every row: " + names + ".");
    }

    List<Finder> finders() {
        if (!format.paths().isEmpty()) {
            return format.paths().stream()
                    .map(path -> new Finder(
                            path.column(),
                            (object, element) ->
                                    (path.fromRoot() || format.rowsAt() == null ? object : element).at(path.pointer())))
                    .toList();
        }
        if (!structure.isEmpty()) {
            return structure.stream()
                    .map(column -> new Finder(column.name(), (object, element) -> {
                        JsonNode inElement = named(element, column.name());
                        return inElement.isMissingNode() ? named(object, column.name()) : inElement;
                    }))
                    .toList();
        }
        return discovered.entrySet().stream()
                .filter(entry -> entry.getValue() || !hasPlacesBelow(entry.getKey()))
                .map(entry -> finder(entry.getKey()))
                .toList();
    }

    private boolean hasPlacesBelow(Place parent) {
        int depth = parent.names().size();
        return discovered.keySet().stream()
                .anyMatch(place -> place.fromRoot() == parent.fromRoot()
                        && place.names().size() > depth
                        && place.names().subList(0, depth).equals(parent.names()));
    }

    private Finder finder(Place place) {
        JsonPointer pointer =
                place.names().stream().reduce(JsonPointer.empty(), JsonPointer::appendProperty, JsonPointer::append);
        return new Finder(
                place.names().isEmpty() ? "value" : String.join(format.nestingSeparator(), place.names()),
                (object, element) -> (place.fromRoot() ? object : element).at(pointer));
    }

    /** The property of this name in any letter case, or else the nested property that the name spells out. */
    private JsonNode named(JsonNode node, String name) {
        if (node.has(name)) {
            return node.path(name);
        }
        for (Map.Entry<String, JsonNode> property : node.properties()) {
            String prefix = property.getKey() + format.nestingSeparator();
            JsonNode found = property.getKey().equalsIgnoreCase(name)
                    ? property.getValue()
                    : Strings.CI.startsWith(name, prefix)
                            ? named(property.getValue(), name.substring(prefix.length()))
                            : MissingNode.getInstance();
            if (!found.isMissingNode()) {
                return found;
            }
        }
        return MissingNode.getInstance();
    }
}
