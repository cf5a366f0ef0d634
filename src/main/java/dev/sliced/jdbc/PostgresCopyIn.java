package dev.sliced.jdbc;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.sql.SQLException;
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
    private final StringBuilder text = new StringBuilder();

    /** {@code target} is the table with its list of columns. */
    PostgresCopyIn(Session session, String target, List<TableColumn> columns) {
        this.session = session;
        this.statement = "COPY " + target + " FROM STDIN";
        this.columns = columns;
    }

    @Override
    public void load(List<@Nullable String[]> batch) throws SQLException {
        CopyIn copy = session.connection.unwrap(PGConnection.class).getCopyAPI().copyIn(statement);
        for (@Nullable String[] row : batch) {
            append(row);
            if (text.length() >= PIECE) {
                send(copy);
            }
        }
        send(copy);
        copy.endCopy();
    }

    private void append(@Nullable String[] row) {
        for (int i = 0; i < row.length; i++) {
            if (row[i] == null) {
                text.append("\\N");
            } else {
                appendEscaped(PostgresText.forServer(row[i], columns.get(i).type()));
            }
            text.append(i + 1 < row.length ? '\t' : '\n');
        }
    }

    private void appendEscaped(String value) {
        int copied = 0;
        for (int i = 0; i < value.length(); i++) {
            char c = value.charAt(i);
            if (c == '\\' || c == '\t' || c == '\n' || c == '\r') {
                text.append(value, copied, i)
                        .append('\\')
                        .append(c == '\t' ? 't' : c == '\n' ? 'n' : c == '\r' ? 'r' : c);
                copied = i + 1;
            }
        }
        text.append(value.substring(copied));
    }

    private void send(CopyIn copy) throws SQLException {
        byte[] bytes = text.toString().getBytes(UTF_8);
        text.setLength(0);
        copy.writeToCopy(bytes, 0, bytes.length);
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
