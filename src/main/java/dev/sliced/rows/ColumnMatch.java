package dev.sliced.rows;

import static java.util.Comparator.comparing;
import static java.util.stream.Collectors.joining;

import dev.sliced.definition.CopyJob;
import dev.sliced.definition.copy.Column;
import dev.sliced.definition.sql.ValueType;
import dev.sliced.text.Words;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.commons.lang3.StringUtils;

/** Matches columns: by name in any letter case if both sides have names, and otherwise by position. Pure. */
public final class ColumnMatch {
    private static final int MOST_NAMES_SHOWN = 30;

    private ColumnMatch() {}

    /**
     * From the columns of one file or query to those of the {@code structure}. A header with other names is matched by
     * position, but not if one of its names stands elsewhere in the structure, since two columns would then be swapped.
     */
    static Projection toStructure(RowSource source, List<Column> structure, String what) {
        List<Column> found = source.columns();
        List<Integer> places = structure.stream()
                .map(column -> source.hasNames() ? indexOf(found, column.name()) : -1)
                .toList();
        boolean byName = !places.contains(-1);
        if (!byName
                && (found.size() != structure.size()
                        || IntStream.range(0, places.size()).anyMatch(i -> places.get(i) >= 0 && places.get(i) != i))) {
            throw new BadData(what + " has no column '"
                    + structure.get(places.indexOf(-1)).name() + "', which its structure names; it has "
                    + names(found));
        }
        return new Projection(
                IntStream.range(0, structure.size())
                        .mapToObj(i -> {
                            int index = byName ? places.get(i) : i;
                            return typed(index, found.get(index), structure.get(i));
                        })
                        .toList(),
                found.size());
    }

    /** Keeps a query's own columns, and takes only the types of those that the {@code structure} names. */
    static Projection withTypesOf(List<Column> found, List<Column> structure) {
        return new Projection(
                IntStream.range(0, found.size())
                        .mapToObj(i -> {
                            int place = indexOf(structure, found.get(i).name());
                            return place < 0
                                    ? new Projection.Pick(i, found.get(i), /* conversion= */ null)
                                    : typed(
                                            i,
                                            found.get(i),
                                            structure
                                                    .get(place)
                                                    .withName(found.get(i).name()));
                        })
                        .toList(),
                found.size());
    }

    /** A database's number or date is in the right spelling already, so only text is read by the structure's rules. */
    private static Projection.Pick typed(int index, Column found, Column declared) {
        boolean isText = found.type() == ValueType.UNTYPED || found.type() == ValueType.STRING;
        return isText && declared.type() != ValueType.UNTYPED
                ? new Projection.Pick(index, Column.of(declared.name(), declared.type()), Values.reader(declared))
                : new Projection.Pick(index, found.withName(declared.name()), /* conversion= */ null);
    }

    /** From a further file to the columns of the first. */
    static Projection toFirstFile(RowSource source, List<Column> first, String what) {
        List<Column> found = source.columns();
        boolean sameOrder = !source.hasNames() || found.equals(first);
        List<Integer> places = IntStream.range(0, first.size())
                .mapToObj(i -> sameOrder ? i : indexOf(found, first.get(i).name()))
                .toList();
        if (found.size() != first.size()
                || places.contains(-1)
                || Set.copyOf(places).size() < places.size()) {
            throw new BadData(what + " has the columns " + names(found) + ", but the first file has " + names(first)
                    + "; name the columns to copy in structure");
        }
        return new Projection(
                IntStream.range(0, first.size())
                        .mapToObj(i -> new Projection.Pick(places.get(i), first.get(i), /* conversion= */ null))
                        .toList(),
                found.size());
    }

    static Projection toSink(List<Column> source, boolean hasNames, List<CopyJob.Mapping> mappings, SinkColumns sink) {
        List<Projection.Pick> picks;
        if (!mappings.isEmpty()) {
            picks = mapped(source, mappings, sink);
        } else if (sink.kind() == SinkColumns.Kind.ANY) {
            picks = IntStream.range(0, source.size())
                    .mapToObj(i -> new Projection.Pick(i, source.get(i), /* conversion= */ null))
                    .toList();
        } else if (!hasNames) {
            picks = byPosition(source, sink);
        } else if (sink.kind() == SinkColumns.Kind.STRUCTURE) {
            picks = sink.columns().stream()
                    .map(column -> pick(source, require(source, column.name(), "The source"), column, sink))
                    .toList();
        } else {
            picks = IntStream.range(0, source.size())
                    .filter(i -> !source.get(i).name().equalsIgnoreCase(sink.reserved()))
                    .mapToObj(i -> pick(
                            source,
                            i,
                            sink.columns()
                                    .get(require(sink.columns(), source.get(i).name(), "The table")),
                            sink))
                    .toList();
        }
        if (sink.kind() != SinkColumns.Kind.ANY) {
            requireOneSourceEach(picks, source);
        }
        return new Projection(picks, source.size());
    }

    private static void requireOneSourceEach(List<Projection.Pick> picks, List<Column> source) {
        Map<String, Column> filledFrom = new HashMap<>();
        for (Projection.Pick pick : picks) {
            Column earlier = filledFrom.put(pick.column().name(), source.get(pick.index()));
            if (earlier != null) {
                throw new BadData("The source has two columns for '"
                        + pick.column().name() + "': " + names(List.of(earlier, source.get(pick.index()))));
            }
        }
    }

    private static List<Projection.Pick> mapped(List<Column> source, List<CopyJob.Mapping> mappings, SinkColumns sink) {
        List<Projection.Pick> picks = mappings.stream()
                .map(mapping -> {
                    int index = require(source, mapping.source(), "The source");
                    return sink.kind() == SinkColumns.Kind.ANY
                            ? new Projection.Pick(
                                    index, source.get(index).withName(mapping.sink()), /* conversion= */ null)
                            : pick(
                                    source,
                                    index,
                                    sink.columns().get(require(sink.columns(), mapping.sink(), "The sink")),
                                    sink);
                })
                .toList();
        return sink.kind() == SinkColumns.Kind.STRUCTURE
                ? picks.stream()
                        .sorted(comparing(
                                pick -> indexOf(sink.columns(), pick.column().name())))
                        .toList()
                : picks;
    }

    private static List<Projection.Pick> byPosition(List<Column> source, SinkColumns sink) {
        List<Column> wanted = source.size() == sink.columns().size()
                ? sink.columns()
                : sink.columns().stream()
                        .filter(column -> !sink.generated().contains(column.name()))
                        .toList();
        if (wanted.size() != source.size()) {
            throw new BadData("The source has " + Words.count(source.size(), "column")
                    + " without names, but the sink has " + wanted.size() + ": " + names(wanted)
                    + ". Check columnDelimiter, or name the source's columns with firstRowAsHeader or structure");
        }
        return IntStream.range(0, source.size())
                .mapToObj(i -> pick(source, i, wanted.get(i), sink))
                .toList();
    }

    private static Projection.Pick pick(List<Column> source, int index, Column target, SinkColumns sink) {
        return sink.kind() == SinkColumns.Kind.STRUCTURE && target.type() != ValueType.UNTYPED
                ? new Projection.Pick(index, target, Values.writer(target))
                : new Projection.Pick(index, source.get(index).withName(target.name()), /* conversion= */ null);
    }

    public static int require(List<Column> columns, String name, String owner) {
        int index = indexOf(columns, name);
        if (index < 0) {
            throw new BadData(owner + " has no column " + BadRow.shown(name) + "; it has " + names(columns) + ". "
                    + adviceFor(name));
        }
        return index;
    }

    private static String adviceFor(String unknownName) {
        if (unknownName.isEmpty()) {
            return "A delimiter at the end of the header makes such a column; name the columns to copy in structure";
        }
        if (StringUtils.containsAny(unknownName, ';', ',', '|', '\t')) {
            return "Check the source's columnDelimiter";
        }
        return unknownName.startsWith("\"")
                ? "Check the source's quoteChar"
                : "To pair other names, use translator.columnMappings";
    }

    /** The same spelling goes before another letter case. It is -1 if there is neither. */
    private static int indexOf(List<Column> columns, String name) {
        List<Integer> alike = IntStream.range(0, columns.size())
                .filter(i -> columns.get(i).name().equalsIgnoreCase(name))
                .boxed()
                .toList();
        List<Integer> same =
                alike.stream().filter(i -> columns.get(i).name().equals(name)).toList();
        List<Integer> found = same.isEmpty() ? alike : same;
        if (found.size() > 1) {
            throw new BadData("There are " + found.size() + " columns named " + BadRow.shown(name)
                    + ", and Sliced cannot tell which one is meant");
        }
        return found.isEmpty() ? -1 : found.get(0);
    }

    private static String names(List<Column> columns) {
        return columns.stream()
                        .limit(MOST_NAMES_SHOWN)
                        .map(column -> StringUtils.abbreviate(column.name(), 100))
                        .collect(joining(", "))
                + (columns.size() > MOST_NAMES_SHOWN ? " and more" : "");
    }
}
