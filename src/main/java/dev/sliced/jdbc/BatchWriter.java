package dev.sliced.jdbc;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.sliced.definition.CopyJob;
import dev.sliced.jdbc.Dialect.Loader;
import dev.sliced.rows.BadData;
import dev.sliced.rows.BadRow;
import dev.sliced.rows.Futures;
import dev.sliced.rows.Position;
import dev.sliced.rows.RowSink;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/**
 * Writes rows in batches, each while the next is being filled. If the server refuses a batch, it finds the row by
 * halving the batch between savepoints.
 */
final class BatchWriter implements RowSink {
    private static final int MOST_BYTES_HELD = 4 << 20;
    private static final int BYTES_OF_AN_EMPTY_VALUE = 48;
    private static final int MOST_VALUES_SHOWN = 20;

    /** A column that is sent. Its value is at {@code index} in a row, or is {@code constant} if the index is -1. */
    record Slot(TableColumn column, int index, @Nullable String constant) {}

    /** Rows, each with the place that it has in the source. */
    private record Batch(List<@Nullable String[]> rows, List<Position> positions) {
        int size() {
            return positions.size();
        }

        Batch part(int from, int to) {
            return new Batch(rows.subList(from, to), positions.subList(from, to));
        }

        String range() {
            return positions.get(0) + (size() == 1 ? "" : " to " + positions.get(size() - 1));
        }
    }

    private final Session session;
    private final Loader loader;
    private final Slot[] slots;
    private final CopyJob.SqlSink settings;
    private final @Nullable Consumer<BadRow> skipped;

    /** Thousands of savepoints slow a whole PostgreSQL down, so they are set only where they are needed. */
    private final boolean usesSavepoints;

    private final Executor helpers;
    private Batch batch;

    /** The batch that is with the server. Its result is the rows that were skipped. */
    private CompletableFuture<List<BadRow>> sending = CompletableFuture.completedFuture(List.of());

    private long bytesHeld;

    BatchWriter(
            Session session,
            Loader loader,
            List<Slot> slots,
            CopyJob.SqlSink settings,
            @Nullable Consumer<BadRow> skipped,
            Executor helpers) {
        this.helpers = helpers;
        this.session = session;
        this.loader = loader;
        this.slots = slots.toArray(Slot[]::new);
        this.settings = settings;
        this.skipped = skipped;
        this.usesSavepoints = session.dialect.hasSavepoints() && (skipped != null || !loader.namesCulprits());
        this.batch = new Batch(loader.newBatch(), new ArrayList<>());
        session.limitCallsTo(settings.batchTimeout());
    }

    @Override
    public void write(@Nullable String[] row, Position position) {
        batch.rows().add(fit(row, position));
        batch.positions().add(position);

        if (batch.size() >= settings.batchSize() || bytesHeld > MOST_BYTES_HELD) {
            endBatch();
        }
    }

    private @Nullable String[] fit(@Nullable String[] row, Position position) {
        @Nullable String[] values = new String[slots.length];
        for (int i = 0; i < slots.length; i++) {
            String value = slots[i].index() < 0 ? slots[i].constant() : row[slots[i].index()];
            try {
                values[i] = slots[i].column().fit(value);
            } catch (IllegalArgumentException e) {
                throw new BadRow(position, slots[i].column().name(), value, String.valueOf(e.getMessage()), row);
            }
            bytesHeld += BYTES_OF_AN_EMPTY_VALUE + StringUtils.length(value);
        }
        return values;
    }

    @Override
    public void finish() {
        if (batch.size() > 0) {
            endBatch();
        }
        awaitSending();
        session.limitCallsTo(Duration.ZERO);
    }

    private void endBatch() {
        awaitSending();
        Batch full = batch;
        sending = CompletableFuture.supplyAsync(() -> send(full), helpers);
        batch = new Batch(loader.newBatch(), new ArrayList<>());
        bytesHeld = 0;
    }

    private void awaitSending() {
        Futures.await(sending).forEach(row -> requireNonNull(skipped).accept(row));
        sending = CompletableFuture.completedFuture(List.of());
    }

    private List<BadRow> send(Batch rows) {
        List<BadRow> refused = new ArrayList<>();
        try {
            if (!usesSavepoints) {
                loader.load(rows.rows());
            } else if (!session.dialect.keepsTransaction(session, () -> sendOrHalve(rows, refused))) {
                // On SQL Server some errors end the whole transaction, and the driver then begins another without a
                // word.
                throw new BadData(
                        "An error, a trigger or the writer procedure has ended the transaction, in the batch of "
                                + rows.range()
                                + (refused.isEmpty()
                                        ? ""
                                        : ". The first error: " + refused.get(0).getMessage()));
            }
            return refused;
        } catch (SQLException e) {
            throw failure(rows, e);
        }
    }

    private void sendOrHalve(Batch rows, List<BadRow> refused) throws SQLException {
        Savepoint before = session.connection.setSavepoint();
        try {
            loader.load(rows.rows());
            session.dialect.release(session, before);
        } catch (SQLException e) {
            if (!session.dialect.isRowFault(e) || !rolledBackTo(before)) {
                throw e;
            }
            if (rows.size() > 1) {
                sendOrHalve(rows.part(0, rows.size() / 2), refused);
                sendOrHalve(rows.part(rows.size() / 2, rows.size()), refused);
            } else if (skipped != null) {
                refused.add(badRow(rows, 0, e));
            } else {
                throw new BadData(withValues(rows, 0, e));
            }
        }
    }

    /** False if the savepoint is gone. */
    private boolean rolledBackTo(Savepoint savepoint) throws SQLException {
        try {
            session.connection.rollback(savepoint);
            session.dialect.release(session, savepoint);
            return true;
        } catch (SQLException e) {
            if (session.dialect.isLost(e)) {
                throw e;
            }
            return false;
        }
    }

    private RuntimeException failure(Batch batch, SQLException failure) {
        String rows = batch.range();
        if (Session.hasTimedOut(failure) && !settings.batchTimeout().isZero()) {
            return new BadData("The batch of " + rows + " outlasted writeBatchTimeout");
        }
        if (!session.dialect.isRowFault(failure)) {
            return session.failure(failure);
        }
        return new BadData(loader.culprit(failure)
                .filter(culprit -> !usesSavepoints && culprit.row() < batch.size())
                .map(culprit -> withValues(batch, culprit.row(), failure))
                .orElseGet(() -> rows + ": " + session.dialect.describe(failure)));
    }

    private BadRow badRow(Batch batch, int index, SQLException failure) {
        @Nullable String[] values = batch.rows().get(index);
        String message = session.dialect.describe(failure);
        int column = loader.culprit(failure)
                .map(Loader.Culprit::column)
                .filter(named -> named >= 0)
                .orElseGet(() -> columnNamedIn(message));
        return new BadRow(
                batch.positions().get(index),
                column < 0 ? "" : slots[column].column().name(),
                column < 0 ? null : values[column],
                message,
                values);
    }

    private int columnNamedIn(String message) {
        return IntStream.range(0, slots.length)
                .filter(i -> Pattern.compile("(?i)(?:column (?:`[^`]*`\\.)*['\"`]|Key \\(\"?)"
                                + Pattern.quote(slots[i].column().name()) + "['\"`)]")
                        .matcher(message)
                        .find())
                .findFirst()
                .orElse(-1);
    }

    /** A constraint's error may name no column, so the whole row is shown. */
    private String withValues(Batch batch, int index, SQLException failure) {
        @Nullable String[] values = batch.rows().get(index);
        return badRow(batch, index, failure).getMessage()
                + IntStream.range(0, Math.min(slots.length, MOST_VALUES_SHOWN))
                        .mapToObj(i -> slots[i].column().name() + " = "
                                + (values[i] == null ? "null" : BadRow.shown(StringUtils.abbreviate(values[i], 40))))
                        .collect(joining(", ", " (the row has ", ")"));
    }
}
