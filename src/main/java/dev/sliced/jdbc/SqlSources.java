package dev.sliced.jdbc;

import static java.util.stream.Collectors.joining;

import dev.sliced.definition.copy.Column;
import dev.sliced.definition.sql.SqlName;
import dev.sliced.rows.ColumnMatch;
import dev.sliced.rows.RowSource;
import java.sql.PreparedStatement;
import java.util.List;

/** The three ways to read rows from a database. */
public record SqlSources(Session session) {
    public RowSource query(String query) {
        return session.call(() -> session.dialect.query(session, query));
    }

    /** Reads the columns of {@code structure}, or all if that is empty. */
    public RowSource table(SqlName name, List<Column> structure) {
        return query(session.call(() -> {
            String all = "SELECT * FROM " + session.dialect.quoted(session, name);
            if (structure.isEmpty()) {
                return all;
            }
            List<Column> columns = session.columnsOf(all + " WHERE 1 = 0").stream()
                    .map(TableColumn::asColumn)
                    .toList();
            return structure.stream()
                    .map(wanted -> session.dialect.quote(
                            columns.get(ColumnMatch.require(columns, wanted.name(), "The table " + name))
                                    .name()))
                    .collect(joining(", ", "SELECT ", all.substring("SELECT *".length())));
        }));
    }

    public RowSource procedure(SqlName name, List<Argument> arguments) {
        return session.call(() -> {
            PreparedStatement statement = session.prepare(session.dialect.procedureCall(session, name, arguments));
            return ResultRows.of(session, statement, statement::execute);
        });
    }
}
