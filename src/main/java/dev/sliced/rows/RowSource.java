package dev.sliced.rows;

import dev.sliced.definition.copy.Column;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The rows of one file or one query. */
public interface RowSource {
    /** The most characters in a row. With this limit, every copy fits into a small heap. */
    int LONGEST_ROW = 4 << 20;

    /** Empty for a file that has nothing in it. */
    List<Column> columns();

    /** False if the columns have only made-up names, as in a text file without a header. */
    boolean hasNames();

    /** Null after the last row. After a {@link BadRow}, the next call goes on with the next row. */
    @Nullable
    String @Nullable [] next();

    /** Of the row that {@link #next} returned last. */
    Position position();

    /** Says why the format may not be the one that the source was written in. */
    default Optional<String> doubt() {
        return Optional.empty();
    }
}
