package dev.sliced.jdbc;

import dev.sliced.definition.copy.Column;
import dev.sliced.rows.BadData;
import dev.sliced.rows.BadRow;
import dev.sliced.rows.Position;
import dev.sliced.rows.RowSource;
import java.sql.ResultSet;
import java.sql.SQLDataException;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.DateTimeException;
import java.util.List;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** The rows of a statement's first result, read as they arrive. */
final class ResultRows implements RowSource {
    private final Session session;
    private final Statement statement;
    private final ResultSet rows;
    private final List<TableColumn> columns;
    private long number;

    private ResultRows(Session session, Statement statement, ResultSet rows) throws SQLException {
        this.session = session;
        this.statement = statement;
        this.rows = rows;
        this.columns = session.dialect.columns(rows.getMetaData());
    }

    static ResultRows of(Session session, Statement statement, Session.Call<Boolean> start) throws SQLException {
        session.wire.expectRow();
        if (!findRows(statement, start.make())) {
            throw new BadData("The source's query or procedure returned no result; it must end in a SELECT");
        }
        return new ResultRows(session, statement, statement.getResultSet());
    }

    private static boolean findRows(Statement statement, boolean isAtRows) throws SQLException {
        boolean found = isAtRows;
        while (!found && statement.getUpdateCount() != -1) {
            found = statement.getMoreResults();
        }
        return found;
    }

    @Override
    public List<Column> columns() {
        return columns.stream().map(TableColumn::asColumn).toList();
    }

    @Override
    public boolean hasNames() {
        return columns.stream().anyMatch(column -> !column.name().isEmpty());
    }

    @Override
    public Position position() {
        return new Position(/* file= */ null, number);
    }

    @Override
    public @Nullable String @Nullable [] next() {
        try {
            session.wire.expectRow();
            if (!rows.next()) {
                // An error after the last row shows only here.
                if (findRows(statement, statement.getMoreResults())) {
                    throw new BadData(
                            "The source's query or procedure returned a second result; it must return exactly one");
                }
                session.wire.expectAnything();
                return null;
            }
            number++;
            @Nullable String[] row = new String[columns.size()];
            long length = 0;
            for (int i = 0; i < row.length; i++) {
                try {
                    row[i] = session.dialect.read(rows, i + 1, columns.get(i));
                } catch (SQLDataException | DateTimeException e) {
                    // Such as MySQL's date 2024-00-00, which its driver cannot decode.
                    throw new BadRow(
                            position(), columns.get(i).name(), /* value= */ null, String.valueOf(e.getMessage()), row);
                }
                length += StringUtils.length(row[i]);
            }
            if (length > LONGEST_ROW) {
                throw new BadData(
                        position() + " is too large: Sliced copies rows of up to " + LONGEST_ROW + " characters");
            }
            return row;
        } catch (SQLException e) {
            throw session.failure(e);
        }
    }
}
