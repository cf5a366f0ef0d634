package dev.sliced.jdbc;

import static java.util.stream.Collectors.toCollection;

import com.microsoft.sqlserver.jdbc.ISQLServerBulkData;
import com.microsoft.sqlserver.jdbc.SQLServerBulkCopy;
import com.microsoft.sqlserver.jdbc.SQLServerBulkCopyOptions;
import com.microsoft.sqlserver.jdbc.SQLServerDataTable;
import dev.sliced.definition.sql.ValueType;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Types;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A batch of rows in the two forms that SQL Server's driver takes in bulk. The server converts the text to each
 * column's type.
 */
@SuppressWarnings("serial") // The driver's interface is Serializable, but never serialises it.
final class SqlServerBatch implements ISQLServerBulkData {
    private static final int LONGEST_TYPED_VALUE = 100;

    private final List<TableColumn> columns;
    private final List<@Nullable String[]> rows;
    private int current = -1;

    SqlServerBatch(List<TableColumn> columns, List<@Nullable String[]> rows) {
        this.columns = columns;
        this.rows = rows;
    }

    /** By default a bulk copy passes over constraints and triggers, and replaces nulls and identity values. */
    void bulkCopy(Connection connection, String table) throws SQLException {
        SQLServerBulkCopyOptions options = new SQLServerBulkCopyOptions();
        options.setCheckConstraints(true);
        options.setFireTriggers(true);
        options.setKeepNulls(true);
        options.setKeepIdentity(columns.stream().anyMatch(TableColumn::isGenerated));
        options.setBulkCopyTimeout(0);
        try (SQLServerBulkCopy copy = new SQLServerBulkCopy(connection)) {
            copy.setBulkCopyOptions(options);
            copy.setDestinationTableName(table);
            for (int i = 0; i < columns.size(); i++) {
                copy.addColumnMapping(i + 1, columns.get(i).name());
            }
            copy.writeToServer(this);
        }
    }

    /** A table-valued parameter of this type. */
    SQLServerDataTable asTable(String type) throws SQLException {
        SQLServerDataTable table = new SQLServerDataTable();
        table.setTvpName(type);
        for (TableColumn column : columns) {
            table.addColumnMetadata(column.name(), column.type() == ValueType.BYTES ? Types.VARBINARY : Types.NVARCHAR);
        }
        while (next()) {
            table.addRow(getRowData());
        }
        return table;
    }

    @Override
    public Set<Integer> getColumnOrdinals() {
        return IntStream.rangeClosed(1, columns.size()).boxed().collect(toCollection(LinkedHashSet::new));
    }

    @Override
    public String getColumnName(int ordinal) {
        return columns.get(ordinal - 1).name();
    }

    /** The driver lets NVARCHAR go only into Unicode columns, and VARCHAR into all. */
    @Override
    public int getColumnType(int ordinal) {
        TableColumn column = columns.get(ordinal - 1);
        return column.type() == ValueType.BYTES
                ? Types.VARBINARY
                : column.typeName().matches("n(var)?char|ntext|xml") ? Types.NVARCHAR : Types.VARCHAR;
    }

    @Override
    public int getPrecision(int ordinal) {
        TableColumn column = columns.get(ordinal - 1);
        return column.type() == ValueType.STRING || column.type() == ValueType.BYTES
                ? column.length()
                : LONGEST_TYPED_VALUE;
    }

    @Override
    public int getScale(int ordinal) {
        return 0;
    }

    @Override
    public boolean next() {
        return ++current < rows.size();
    }

    @Override
    public Object[] getRowData() {
        @Nullable String[] row = rows.get(current);
        return IntStream.range(0, row.length)
                .mapToObj(i -> columns.get(i).type() == ValueType.BYTES
                        ? columns.get(i).bindable(row[i])
                        : row[i])
                .toArray();
    }
}
