package dev.sliced.runner.local;

import dev.sliced.definition.StorePath;
import dev.sliced.definition.sql.DatabaseAddress;
import dev.sliced.runner.CopyProgress;
import dev.sliced.storage.Transfers;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a run is about to make visible, as its gate stores it.
 *
 * @param database the address of the database that is asked to commit
 * @param transactionId set if that database can tell afterwards whether it did
 * @param result what the run is to show if the commit has taken effect
 */
record CommitNote(
        Stage stage,
        List<Upload> uploads,
        @Nullable String database,
        @Nullable String transactionId,
        @Nullable Result result) {
    static final CommitNote NONE = working(List.of());

    enum Stage {
        /** No database has been asked to commit. */
        WORKING,
        COMMITTING,
        /** A procedure's work may be committed in any part, and no database can say. */
        COMMITS_ITSELF,
        DONE
    }

    /** A file that is being written. {@code wholeParts} is set once it may be published. */
    record Upload(
            long serviceId,
            List<String> path,
            String id,
            @Nullable Integer wholeParts) {
        Transfers.Upload inStore() {
            return new Transfers.Upload(new StorePath(path), id);
        }
    }

    record Result(@Nullable CopyProgress copy, @Nullable String note, String log) {}

    static CommitNote working(List<Upload> uploads) {
        return new CommitNote(
                Stage.WORKING, uploads, /* database= */ null, /* transactionId= */ null, /* result= */ null);
    }

    static CommitNote commitsItself(DatabaseAddress database) {
        return new CommitNote(
                Stage.COMMITS_ITSELF, List.of(), database.toString(), /* transactionId= */ null, /* result= */ null);
    }

    static CommitNote done(Result result) {
        return new CommitNote(Stage.DONE, List.of(), /* database= */ null, /* transactionId= */ null, result);
    }
}
