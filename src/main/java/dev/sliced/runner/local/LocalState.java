package dev.sliced.runner.local;

import dev.sliced.database.Sql;
import dev.sliced.runner.Attempt;
import dev.sliced.runner.CopyProgress;
import dev.sliced.runner.RunnerState;
import dev.sliced.slice.run.RunRow;
import org.jspecify.annotations.Nullable;

/**
 * What is stored of a run that Sliced does itself.
 *
 * @param sourceId the linked service that a Copy reads
 * @param log the end of the log, while the run is live
 * @param metOutage a database was found unreachable while the run was being wound up
 * @param brokeOff the work lost a connection to a service that was up, which counts towards failing the window
 */
record LocalState(
        boolean jobWasSeen,
        @Nullable Long sourceId,
        @Nullable CopyProgress copy,
        String log,
        boolean metOutage,
        boolean brokeOff)
        implements RunnerState {
    static LocalState initial(@Nullable Long sourceId) {
        return new LocalState(
                /* jobWasSeen= */ false,
                sourceId,
                /* copy= */ null,
                /* log= */ "",
                /* metOutage= */ false,
                /* brokeOff= */ false);
    }

    static LocalState of(Attempt attempt) {
        return (LocalState) attempt.state();
    }

    static LocalState of(RunRow row) {
        return fromJson(row.progress().job().runnerState());
    }

    static LocalState fromJson(String json) {
        return Sql.fromJson(json, LocalState.class);
    }

    LocalState showing(@Nullable CopyProgress progress, String endOfLog) {
        return new LocalState(/* jobWasSeen= */ true, sourceId, progress, endOfLog, metOutage, brokeOff);
    }

    LocalState afterOutage() {
        return new LocalState(jobWasSeen, sourceId, copy, log, /* metOutage= */ true, brokeOff);
    }

    /** An ended run's log is stored elsewhere. */
    LocalState ended(boolean byBreakingOff) {
        return new LocalState(jobWasSeen, sourceId, copy, /* log= */ "", metOutage, byBreakingOff);
    }

    @Override
    public String toJson() {
        return Sql.toJson(this);
    }
}
