package dev.sliced.slice.run;

import static java.util.Objects.requireNonNullElse;

import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** All of a run that changes. {@code note} says what it waits for, or what is unsure about its end. */
public record RunProgress(
        RunStatus status,
        @Nullable String batchId,
        @Nullable String appId,
        @Nullable Instant submittedAt,
        @Nullable StopReason stop,
        boolean killing,
        boolean livyWasAway,
        @Nullable String note,
        @Nullable String disagreement,
        @Nullable String errorMessage,
        @Nullable Integer errorQuoteAt,
        @Nullable String logUri,
        @Nullable Instant endedAt) {

    public static final RunProgress NEW = new RunProgress(
            RunStatus.STARTING, null, null, null, null, false, false, null, null, null, null, null, null);

    public RunProgress found(@Nullable String batch, @Nullable String app, Instant now) {
        return new RunProgress(
                status,
                batchId == null ? batch : batchId,
                appId == null ? app : appId,
                submittedAt == null && (batch != null || app != null) ? now : submittedAt,
                stop,
                killing,
                livyWasAway,
                note,
                disagreement,
                errorMessage,
                errorQuoteAt,
                logUri,
                endedAt);
    }

    public RunProgress at(RunStatus next, @Nullable String nextNote, @Nullable String newDisagreement) {
        return new RunProgress(
                next,
                batchId,
                appId,
                submittedAt,
                stop,
                killing,
                livyWasAway,
                nextNote,
                newDisagreement == null ? disagreement : newDisagreement,
                errorMessage,
                errorQuoteAt,
                logUri,
                endedAt);
    }

    public RunProgress stopping(StopReason why, boolean killSent) {
        return new RunProgress(
                status,
                batchId,
                appId,
                submittedAt,
                why,
                killing || killSent,
                livyWasAway,
                note,
                disagreement,
                errorMessage,
                errorQuoteAt,
                logUri,
                endedAt);
    }

    public RunProgress afterLivyWasAway() {
        return new RunProgress(
                status,
                batchId,
                appId,
                submittedAt,
                stop,
                killing,
                true,
                note,
                disagreement,
                errorMessage,
                errorQuoteAt,
                logUri,
                endedAt);
    }

    public RunProgress ended(RunStatus outcome, @Nullable RunError error, Instant now) {
        return new RunProgress(
                outcome,
                batchId,
                appId,
                submittedAt,
                stop,
                killing,
                livyWasAway,
                note,
                disagreement,
                error == null ? null : error.text(),
                error == null ? null : error.own().length(),
                logUri,
                now);
    }

    /** The first release did not note where a quote starts. Only a failed job's error could hold one. */
    public Optional<RunError> error() {
        return Optional.ofNullable(errorMessage).map(text -> {
            int at = requireNonNullElse(errorQuoteAt, status == RunStatus.FAILED_EXECUTION ? 0 : text.length());
            return new RunError(text.substring(0, at), text.substring(at));
        });
    }

    public RunProgress logCopiedTo(String uri) {
        return new RunProgress(
                status,
                batchId,
                appId,
                submittedAt,
                stop,
                killing,
                livyWasAway,
                note,
                disagreement,
                errorMessage,
                errorQuoteAt,
                uri,
                endedAt);
    }
}
