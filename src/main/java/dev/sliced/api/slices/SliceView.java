package dev.sliced.api.slices;

import dev.sliced.catalog.Task;
import dev.sliced.slice.Slice;
import dev.sliced.slice.State;
import dev.sliced.slice.Substate;
import dev.sliced.slice.query.Diagnosis;
import dev.sliced.text.Row;
import dev.sliced.text.Words;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A slice in an answer. {@code status} is Data Factory's older field, which combines state and substate. */
record SliceView(
        String dataset,
        @Nullable String pipeline,
        @Nullable String activity,
        Instant start,
        Instant end,
        String state,
        @Nullable String substate,
        String status,
        @Nullable String reason,
        boolean stale,
        int retryCount,
        int longRetryCount,
        Instant statusUpdateTimestamp,
        @Nullable String latencyStatus,
        @Nullable List<String> notes)
        implements Row {

    @Override
    public Map<String, String> cells() {
        String marks = (stale ? " stale" : "") + ("Late".equals(latencyStatus) ? " late" : "");
        return Row.of(
                "DATASET",
                dataset,
                "START",
                start,
                "END",
                end,
                "STATE",
                state + (substate == null ? "" : "/" + substate) + marks,
                "REASON",
                reason == null && notes != null ? String.join("; ", notes) : reason);
    }

    static SliceView of(Diagnosis diagnosis) {
        Slice slice = diagnosis.slice();
        Task task = diagnosis.task();
        int perRound = task == null ? Integer.MAX_VALUE : task.policy().attemptsPerRound();
        return new SliceView(
                diagnosis.dataset().name(),
                task == null ? null : task.pipeline().name(),
                task == null ? null : task.activity().name(),
                diagnosis.window().start(),
                diagnosis.window().end(),
                Words.of(slice.state()),
                diagnosis.substate() == null ? null : Words.of(diagnosis.substate()),
                status(slice.state(), diagnosis.substate(), slice.attempt() % perRound == 0),
                diagnosis.reason(),
                diagnosis.stale(),
                slice.attempt() % perRound,
                slice.attempt() / perRound,
                slice.updatedAt(),
                diagnosis.late() == null ? null : diagnosis.late() ? "Late" : "OnTime",
                diagnosis.notes().isEmpty() ? null : diagnosis.notes());
    }

    private static String status(State state, @Nullable Substate substate, boolean newRound) {
        return switch (state) {
            case WAITING ->
                substate == Substate.RETRY
                        ? (newRound ? "LongRetry" : "Retry")
                        : substate == Substate.VALIDATION
                                ? "PendingValidation"
                                : substate == Substate.VALIDATION_RETRY ? "RetryValidation" : "PendingExecution";
            case IN_PROGRESS -> substate == Substate.VALIDATING ? "ValidationInProgress" : "InProgress";
            case READY -> "Ready";
            case FAILED ->
                substate == Substate.TIMED_OUT
                        ? "TimedOut"
                        : substate == Substate.VALIDATION ? "FailedValidation" : "Failed";
            case SKIPPED -> "Skip";
        };
    }
}
