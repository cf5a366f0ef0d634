package dev.sliced.runner.copy;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.sliced.definition.StorePath;
import dev.sliced.definition.copy.Column;
import dev.sliced.definition.copy.Format;
import dev.sliced.definition.sql.ValueType;
import dev.sliced.rows.BadRow;
import dev.sliced.rows.Position;
import dev.sliced.rows.RowPump;
import dev.sliced.rows.RowSink;
import dev.sliced.rows.TextWriter;
import dev.sliced.runner.local.Execution;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Counts the rows of a Copy, and decides what becomes of a bad one: it fails the run, or it is skipped and logged. */
final class SkippedRows implements RowPump.Listener {
    private static final int MOST_IN_RUN_LOG = 100;
    private static final int ROWS_BETWEEN_PAUSES = 512;
    private static final Format.Text CSV = new Format.Text(
            ',',
            "\r\n",
            '"',
            /* escape= */ null,
            List.of("\\N"),
            /* emptyIsNull= */ false,
            /* skipLines= */ 0,
            /* hasHeader= */ true,
            UTF_8);
    private static final List<Column> COLUMNS = Stream.of("file", "line", "column", "error", "row")
            .map(name -> Column.of(name, ValueType.STRING))
            .toList();

    /** Where the skipped rows go. */
    record Target(StoreCalls calls, StorePath file) {}

    private record OpenLog(OutputFile file, RowSink rows) {}

    private final Execution execution;
    private final boolean skips;
    private final @Nullable Target target;
    private @Nullable OpenLog open;

    SkippedRows(Execution execution, boolean skips, @Nullable Target target) {
        this.execution = execution;
        this.skips = skips;
        this.target = target;
    }

    @Override
    public void rowRead() {
        execution.checkNotAborted();
        if (execution.counters.rowsRead.incrementAndGet() % ROWS_BETWEEN_PAUSES == 0) {
            execution.pace();
        }
    }

    @Override
    public void reject(BadRow row) {
        if (!skips) {
            throw row;
        }
        if (execution.counters.rowsSkipped.incrementAndGet() <= MOST_IN_RUN_LOG) {
            execution.log("Skipped " + row.getMessage());
        }
        if (target != null && open == null) {
            OutputFile file = new OutputFile(target.calls(), target.file());
            open = new OpenLog(file, new TextWriter(file, CSV, COLUMNS, execution::warn));
        }
        if (open != null) {
            open.rows().write(row.logEntry(), new Position(/* file= */ null, 0));
        }
    }

    @Override
    public void log(String line) {
        execution.log(line);
    }

    @Override
    public void warn(String sentence) {
        execution.warn(sentence);
    }

    /** Call it before the good rows become visible, so that no row is left out without a record. */
    void publish() {
        if (execution.counters.rowsSkipped.get() > 0
                && execution.counters.rowsSkipped.get() == execution.counters.rowsRead.get()) {
            execution.warn("Every row was bad and was skipped, so the slice is empty.");
        }
        if (open != null) {
            open.rows().finish();
            open.file().publish();
            open = null;
            execution.warn("The skipped rows are in " + requireNonNull(target).file() + ".");
        }
    }
}
