package dev.sliced.jdbc;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sliced.definition.sql.ValueType;
import dev.sliced.jdbc.Dialect.Loader;
import java.sql.SQLException;
import java.util.AbstractList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.RandomAccess;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyIn;
import org.postgresql.util.PSQLException;
import org.postgresql.util.ServerErrorMessage;

/** Loads each batch with one {@code COPY FROM STDIN}. */
final class PostgresCopyIn implements Loader {

    // The error's context, as in: COPY orders, line 7, column amount: "x". Its words depend on the server's language.
    private static final Pattern CONTEXT = Pattern.compile("(?m)^COPY [^,]*, \\S+ (\\d{1,9})(?:, \\S+ (.*?): )?");

    private static final int PIECE = 128 << 10;

    private final Session session;
    private final String statement;
    private final List<TableColumn> columns;
    private final ValueType[] types;

    /** {@code target} is the table with its list of columns. */
    PostgresCopyIn(Session session, String target, List<TableColumn> columns) {
        this.session = session;
        this.statement = "COPY " + target + " FROM STDIN";
        this.columns = columns;
        this.types = columns.stream().map(TableColumn::type).toArray(ValueType[]::new);
    }

    @Override
    public List<@Nullable String[]> newBatch() {
        return new Lines(types);
    }

    @Override
    public void load(List<@Nullable String[]> batch) throws SQLException {
        Lines lines;
        if (batch instanceof Lines whole) {
            lines = whole;
        } else {
            lines = new Lines(types);
            lines.addAll(batch);
        }
        CopyIn copy = session.connection.unwrap(PGConnection.class).getCopyAPI().copyIn(statement);
        for (int sent = 0; sent < lines.filled; sent += PIECE) {
            copy.writeToCopy(lines.bytes, sent, Math.min(PIECE, lines.filled - sent));
        }
        copy.endCopy();
    }

    @Override
    public boolean namesCulprits() {
        return true;
    }

    @Override
    public Optional<Culprit> culprit(SQLException failure) {
        ServerErrorMessage error = failure instanceof PSQLException postgres ? postgres.getServerErrorMessage() : null;
        Matcher context = CONTEXT.matcher(error == null ? "" : Objects.toString(error.getWhere(), ""));
        return context.find()
                ? Optional.of(new Culprit(
                        Integer.parseInt(context.group(1)) - 1,
                        columns.stream()
                                .map(TableColumn::name)
                                .toList()
                                .indexOf(Objects.toString(context.group(2), ""))))
                : Optional.empty();
    }

    /**
     * Rows in the text format of COPY. Each is encoded as it is added, so that the garbage collector need not move its
     * strings, and the server need not wait. Only the search for a refused row decodes any.
     */
    private static final class Lines extends AbstractList<@Nullable String[]> implements RandomAccess {
        private final ValueType[] types;
        private byte[] bytes = new byte[1024];
        private int filled;
        private int[] starts = new int[16];
        private int count;

        Lines(ValueType[] types) {
            this.types = types;
        }

        @Override
        public int size() {
            return count;
        }

        @Override
        public @Nullable String[] get(int index) {
            byte[] line = Arrays.copyOfRange(bytes, starts[index], index + 1 < count ? starts[index + 1] : filled);
            @Nullable String[] row = PostgresCopyOut.fields(line, types.length);
            for (int i = 0; i < row.length; i++) {
                if (row[i] != null && types[i] == ValueType.BYTES) {
                    row[i] = PostgresText.fromServer(row[i], ValueType.BYTES);
                }
            }
            return row;
        }

        @Override
        public boolean add(@Nullable String[] row) {
            if (count == starts.length) {
                starts = Arrays.copyOf(starts, 4 * count);
            }
            starts[count++] = filled;
            for (int i = 0; i < row.length; i++) {
                if (row[i] == null) {
                    makeRoom(0);
                    bytes[filled++] = '\\';
                    bytes[filled++] = 'N';
                } else {
                    appendEscaped(PostgresText.forServer(row[i], types[i]).getBytes(UTF_8));
                }
                bytes[filled++] = (byte) (i + 1 < row.length ? '\t' : '\n');
            }
            return true;
        }

        private void appendEscaped(byte[] value) {
            makeRoom(value.length);
            byte[] target = bytes;
            int at = filled;
            for (byte next : value) {
                if (next == '\\' || next == '\t' || next == '\n' || next == '\r') {
                    target[at++] = '\\';
                    target[at++] = (byte) (next == '\t' ? 't' : next == '\n' ? 'n' : next == '\r' ? 'r' : '\\');
                } else {
                    target[at++] = next;
                }
            }
            filled = at;
        }

        /** Room for a value whose every byte is escaped, or for a null, and for the separator. */
        private void makeRoom(int length) {
            int needed = filled + 2 * length + 3;
            if (needed > bytes.length) {
                bytes = Arrays.copyOf(bytes, needed + filled);
            }
        }
    }
}
