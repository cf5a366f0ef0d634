package dev.sliced.jdbc;

import static java.util.stream.Collectors.toSet;

import dev.sliced.definition.CopyJob;
import dev.sliced.definition.copy.Column;
import dev.sliced.definition.sql.SqlName;
import dev.sliced.definition.sql.ValueType;
import dev.sliced.jdbc.Dialect.Loader;
import dev.sliced.rows.BadRow;
import dev.sliced.rows.ColumnMatch;
import dev.sliced.rows.RowSink;
import dev.sliced.rows.SinkColumns;
import java.sql.PreparedStatement;
import java.util.Base64;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Where a Copy's rows go in a database: a table, or a writer procedure. All of it happens in the session's transaction.
 */
public final class SqlSink {
    private final Session session;
    private final SqlName table;
    private final CopyJob.SqlSink settings;
    private final List<TableColumn> columns;

    public SqlSink(Session session, SqlName table, CopyJob.SqlSink settings) {
        this.session = session;
        this.table = table;
        this.settings = settings;
        CopyJob.Writer writer = settings.writer();
        this.columns = session.call(() -> writer == null
                ? session.dialect.sinkColumns(session, table)
                : session.dialect.typeColumns(session, writer.tableType()));
    }

    /** A structure's formats are for text, so only its names and types count here. */
    public SinkColumns columns(List<Column> structure) {
        SinkColumns all = structure.isEmpty()
                ? new SinkColumns(
                        SinkColumns.Kind.TABLE,
                        columns.stream().map(TableColumn::asColumn).toList(),
                        columns.stream()
                                .filter(TableColumn::isGenerated)
                                .map(TableColumn::name)
                                .collect(toSet()),
                        /* reserved= */ null)
                : SinkColumns.ofStructure(structure.stream()
                        .map(column -> Column.of(column.name(), column.type()))
                        .toList());
        return all.reserving(settings.sliceColumn());
    }

    /**
     * Deletes the rows that an earlier run of the slice wrote, if the sink has a column for the slice. Returns their
     * number.
     */
    public long deleteSlice(byte[] sliceId) {
        TableColumn column = sliceColumn();
        return column == null
                ? 0
                : session.call(() -> {
                    String sql = "DELETE FROM " + session.dialect.quoted(session, table) + " WHERE "
                            + session.dialect.quote(column.name()) + " = ?";
                    try (PreparedStatement statement = session.prepare(new Dialect.BoundSql(
                            sql, Collections.singletonList(column.bindable(spelt(sliceId, column)))))) {
                        return statement.executeLargeUpdate();
                    }
                });
    }

    /** {@code skipped} gets the rows that the server refuses, and is null if such a row fails the run. */
    public RowSink open(
            List<Column> incoming,
            byte[] sliceId,
            List<Argument> arguments,
            @Nullable Consumer<BadRow> skipped,
            Executor helpers) {
        CopyJob.Writer writer = settings.writer();
        List<TableColumn> filled =
                incoming.stream().map(column -> named(column.name())).toList();
        List<TableColumn> sent = writer != null
                ? columns
                : Stream.concat(filled.stream(), Stream.ofNullable(sliceColumn()))
                        .toList();
        List<BatchWriter.Slot> slots = sent.stream()
                .map(column -> new BatchWriter.Slot(
                        column, filled.indexOf(column), column.equals(sliceColumn()) ? spelt(sliceId, column) : null))
                .toList();
        Loader loader = session.call(() -> writer == null
                ? session.dialect.tableLoader(session, table, sent)
                : session.dialect.procedureLoader(session, writer, table.last().text(), arguments, sent));
        return new BatchWriter(session, loader, slots, settings, skipped, helpers);
    }

    private @Nullable TableColumn sliceColumn() {
        return settings.sliceColumn() == null ? null : named(settings.sliceColumn());
    }

    /** Version 1 asks for {@code binary(32)}. A column of text gets the same bytes in hexadecimal. */
    private static String spelt(byte[] sliceId, TableColumn column) {
        return column.type() == ValueType.BYTES
                ? Base64.getEncoder().encodeToString(sliceId)
                : HexFormat.of().formatHex(sliceId);
    }

    private TableColumn named(String name) {
        return columns.get(
                ColumnMatch.require(columns.stream().map(TableColumn::asColumn).toList(), name, "The table " + table));
    }

    /** The names of the columns that hold JSON. */
    public List<String> jsonColumns() {
        return columns.stream()
                .filter(column -> column.type() == ValueType.JSON)
                .map(TableColumn::name)
                .toList();
    }
}
