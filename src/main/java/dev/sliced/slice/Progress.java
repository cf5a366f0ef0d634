package dev.sliced.slice;

import static java.util.Objects.requireNonNullElse;

import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** All of a run that changes. {@code note} says what it waits for, or what is unsure about its end. */
public record Progress(
        RunStatus status,
        @Nullable String batchId,
        @Nullable String appId,
        @Nullable Instant submittedAt,
        @Nullable Stop stop,
        boolean killing,
        boolean livyWasAway,
        @Nullable String note,
        @Nullable String disagreement,
        @Nullable String errorMessage,
        @Nullable Integer errorQuoteAt,
        @Nullable String logUri,
        @Nullable Instant endedAt) {

    public static final Progress NEW =
            new Progress(RunStatus.STARTING, null, null, null, null, false, false, null, null, null, null, null, null);

    public Progress found(@Nullable String batch, @Nullable String app, Instant now) {
        return new Progress(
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

    public Progress at(RunStatus next, @Nullable String nextNote, @Nullable String newDisagreement) {
        return new Progress(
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

    public Progress stopping(Stop why, boolean killSent) {
        return new Progress(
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

    public Progress afterLivyWasAway() {
        return new Progress(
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

    public Progress ended(RunStatus outcome, @Nullable RunError error, Instant now) {
        return new Progress(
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
    Optional<RunError> error() {
        return Optional.ofNullable(errorMessage).map(text -> {
            int at = requireNonNullElse(errorQuoteAt, status == RunStatus.FAILED_EXECUTION ? 0 : text.length());
            return new RunError(text.substring(0, at), text.substring(at));
        });
    }

    public Progress logCopiedTo(String uri) {
        return new Progress(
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
