package dev.sliced.jdbc;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sliced.definition.sql.ValueType;
import dev.sliced.jdbc.Dialect.Loader;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyIn;
import org.postgresql.util.PSQLException;
import org.postgresql.util.ServerErrorMessage;

/** Loads each batch with one {@code COPY FROM STDIN}.  */
final class PostgresCopyIn implements Loader {
    private static final int PIECE = 128 << 10;

    // The error's context, as in: COPY orders, line 7, column amount: "x". Its words depend on the server's language.
    private static final Pattern CONTEXT = Pattern.compile("(?m)^COPY [^,]*, \\S+ (\\d{1,9})(?:, \\S+ (.*?): )?");

    private final Session session;
    private final String statement;
    private final List<TableColumn> columns;
    private final ValueType[] types;
    private byte[] piece = new byte[2 * PIECE];
    private int filled;

    /** {@code target} is the table with its list of columns. */
    PostgresCopyIn(Session session, String target, List<TableColumn> columns) {
        this.session = session;
        this.statement = "COPY " + target + " FROM STDIN";
        this.columns = columns;
        this.types = columns.stream().map(TableColumn::type).toArray(ValueType[]::new);
    }

    @Override
    public void load(List<@Nullable String[]> batch) throws SQLException {
        filled = 0;
        CopyIn copy = session.connection.unwrap(PGConnection.class).getCopyAPI().copyIn(statement);
        for (@Nullable String[] row : batch) {
            append(row);
            if (filled >= PIECE) {
                send(copy);
            }
        }
        send(copy);
        copy.endCopy();
    }

    private void append(@Nullable String[] row) {
        for (int i = 0; i < row.length; i++) {
            if (row[i] == null) {
                makeRoom(0);
                piece[filled++] = '\\';
                piece[filled++] = 'N';
            } else {
                appendEscaped(PostgresText.forServer(row[i], types[i]).getBytes(UTF_8));
            }
            piece[filled++] = (byte) (i + 1 < row.length ? '\t' : '\n');
        }
    }

    private void appendEscaped(byte[] value) {
        makeRoom(value.length);
        byte[] target = piece;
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
        if (needed > piece.length) {
            piece = Arrays.copyOf(piece, needed + PIECE);
        }
    }

    private void send(CopyIn copy) throws SQLException {
        copy.writeToCopy(piece, 0, filled);
        filled = 0;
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
}
