package dev.sliced.rows;

import dev.sliced.definition.CopyJob;
import dev.sliced.definition.copy.Column;
import dev.sliced.definition.sql.ValueType;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Moves the rows of any number of sources into one sink, which it opens once the columns are known. */
public final class RowPump {
    /** Hears what the pump does. */
    public interface Listener {
        /** Called for every row, whether good or bad. It may throw to stop the copy. */
        void rowRead();

        /** It throws unless bad rows are skipped. */
        void reject(BadRow row);

        void log(String line);

        void warn(String sentence);
    }

    /** With {@code isQuery}, the source has columns of its own, and {@code structure} gives only types. */
    public record Rules(List<Column> structure, boolean isQuery, List<CopyJob.Mapping> mappings, SinkColumns sink) {}

    private record Opened(List<Column> columns, Projection toSink, RowSink sink) {}

    private final Rules rules;
    private final Function<List<Column>, RowSink> openSink;
    private final Listener listener;
    private final Set<String> reportedAsLeftOut = new HashSet<>();
    private @Nullable Opened opened;

    public RowPump(Rules rules, Function<List<Column>, RowSink> openSink, Listener listener) {
        this.rules = rules;
        this.openSink = openSink;
        this.listener = listener;
    }

    /** {@code what} names the source in errors. */
    public void pump(RowSource source, String what) {
        if (source.columns().isEmpty()) {
            return;
        }
        source.doubt().ifPresent(listener::warn);
        Projection toDataset = toDataset(source, what);
        reportLeftOut(toDataset.leftOut(source.columns()));
        if (source.hasNames()) {
            toDataset
                    .renamed(source.columns())
                    .ifPresent(pairs -> listener.warn(
                            "The source's names differ from its structure's, so these are matched by position: " + pairs
                                    + "."));
        }
        Opened target = opened != null
                ? opened
                : open(
                        toDataset.columns(),
                        source.hasNames() || !rules.structure().isEmpty());
        while (true) {
            try {
                @Nullable String[] row = source.next();
                if (row == null) {
                    return;
                }
                Position position = source.position();
                target.sink().write(target.toSink().apply(toDataset.apply(row, position), position), position);
            } catch (BadRow bad) {
                listener.reject(bad);
            }
            listener.rowRead();
        }
    }

    /** Without any row, a file still gets the header that the definitions name. */
    public void finish() {
        if (opened != null) {
            opened.sink().finish();
        } else if (rules.sink().kind() != SinkColumns.Kind.TABLE) {
            openSink.apply(declaredColumns()).finish();
        }
    }

    private List<Column> declaredColumns() {
        if (rules.sink().kind() == SinkColumns.Kind.STRUCTURE) {
            return rules.sink().columns();
        }
        return rules.mappings().isEmpty()
                ? rules.structure()
                : rules.mappings().stream()
                        .map(mapping -> Column.of(mapping.sink(), ValueType.UNTYPED))
                        .toList();
    }

    private Projection toDataset(RowSource source, String what) {
        if (!rules.isQuery() && !rules.structure().isEmpty()) {
            return ColumnMatch.toStructure(source, rules.structure(), what);
        }
        return opened == null
                ? ColumnMatch.withTypesOf(source.columns(), rules.structure())
                : ColumnMatch.toFirstFile(source, opened.columns(), what);
    }

    private Opened open(List<Column> columns, boolean hasNames) {
        Projection toSink = ColumnMatch.toSink(columns, hasNames, rules.mappings(), rules.sink());
        reportLeftOut(toSink.leftOut(columns));
        opened = new Opened(columns, toSink, openSink.apply(toSink.columns()));
        return opened;
    }

    private void reportLeftOut(List<String> columns) {
        List<String> news = columns.stream()
                .filter(name -> reportedAsLeftOut.size() < 1000 && reportedAsLeftOut.add(name))
                .toList();
        if (!news.isEmpty()) {
            listener.log("Columns of the source that are not copied: " + String.join(", ", news));
        }
    }
}
