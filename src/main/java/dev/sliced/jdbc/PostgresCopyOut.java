package dev.sliced.jdbc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.sliced.definition.copy.Column;
import dev.sliced.definition.sql.ValueType;
import dev.sliced.rows.Position;
import dev.sliced.rows.RowSource;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyOut;

/** Reads a query's rows with {@code COPY TO STDOUT}. */
final class PostgresCopyOut implements RowSource {
    static final String TOO_LONG = "Sliced found a row too long";

    private final Session session;
    private final CopyOut copy;
    private final List<Column> columns;
    private final ValueType[] types;
    private long number;

    private PostgresCopyOut(Session session, CopyOut copy, List<TableColumn> columns) {
        this.session = session;
        this.copy = copy;
        this.columns = columns.stream().map(TableColumn::asColumn).toList();
        this.types = columns.stream().map(TableColumn::type).toArray(ValueType[]::new);
    }

    /** Empty for SQL that cannot be a subquery, such as several statements, and for SQL with an error. */
    static Optional<RowSource> start(Session session, String query) throws SQLException {
        String subquery = "(" + StringUtils.stripEnd(query, "; \t\r\n") + "\n) q";
        Savepoint before = session.connection.setSavepoint();
        List<TableColumn> columns;
        try {
            columns = session.columnsOf("SELECT * FROM " + subquery + " LIMIT 0");
        } catch (SQLException e) {
            if (session.dialect.isLost(e)) {
                throw e;
            }
            session.connection.rollback(before);
            return Optional.empty();
        }
        String aliases =
                IntStream.range(0, columns.size()).mapToObj(i -> "c" + i).collect(joining(", "));
        String statement = "COPY (SELECT * FROM " + subquery + " (" + aliases + ")" + guard(columns) + ") TO STDOUT";
        return Optional.of(new PostgresCopyOut(
                session,
                session.connection.unwrap(PGConnection.class).getCopyAPI().copyOut(statement),
                columns));
    }

    /**
     * The driver allocates a row's whole length before it reads the row, so the server must refuse a row that is too
     * long. A cast that fails is the only way for a query to raise an error.
     */
    private static String guard(List<TableColumn> columns) {
        String length = IntStream.range(0, columns.size())
                .filter(i -> Set.of(ValueType.STRING, ValueType.BYTES, ValueType.JSON)
                        .contains(columns.get(i).type()))
                .mapToObj(i -> "coalesce(octet_length(c" + i
                        + (columns.get(i).type() == ValueType.BYTES ? "" : "::text") + "), 0)::bigint")
                .collect(joining(" + "));
        return length.isEmpty()
                ? ""
                : " WHERE CASE WHEN %1$s > %2$d THEN ('%3$s: ' || (%1$s))::boolean ELSE true END"
                        .formatted(length, LONGEST_ROW, TOO_LONG);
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
        return new Position(/* file= */ null, number);
    }

    @Override
    public @Nullable String @Nullable [] next() {
        byte[] line;
        try {
            line = copy.readFromCopy();
        } catch (SQLException e) {
            throw session.failure(e);
        }
        if (line == null) {
            return null;
        }
        number++;
        @Nullable String[] row = fields(line, types.length);
        for (int i = 0; i < row.length; i++) {
            row[i] = row[i] == null ? null : PostgresText.fromServer(row[i], types[i]);
        }
        return row;
    }

    /** Splits a line in the text format of COPY, and overwrites it in doing so. */
    static @Nullable String[] fields(byte[] line, int count) {
        @Nullable String[] row = new String[count];
        for (int i = 0, start = 0; i < row.length; i++) {
            int end = start;
            boolean hasEscape = false;
            for (; line[end] != '\t' && line[end] != '\n'; end++) {
                hasEscape |= line[end] == '\\';
            }
            row[i] = hasEscape ? unescaped(line, start, end) : new String(line, start, end - start, UTF_8);

            start = end + 1;
        }
        return row;
    }

    /** Unescapes in place. Null for {@code \N}. */
    private static @Nullable String unescaped(byte[] line, int start, int end) {
        if (line[start] == '\\' && line[start + 1] == 'N') {
            return null;
        }
        int length = 0;
        for (int at = start; at < end; length++) {
            byte next = line[at++];
            line[start + length] = next != '\\'
                    ? next
                    : switch (line[at++]) {
                        case 'b' -> (byte) '\b';
                        case 'f' -> (byte) '\f';
                        case 'n' -> (byte) '\n';
                        case 'r' -> (byte) '\r';
                        case 't' -> (byte) '\t';
                        case 'v' -> (byte) 0x0B;
                        default -> line[at - 1];
                    };
        }
        return new String(line, start, length, UTF_8);
    }
}
