package dev.sliced.slice.run;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonRawValue;
import com.fasterxml.jackson.annotation.JsonUnwrapped;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The fields of a run that change after its claim. {@code note} says what the run waits for, or what is uncertain about
 * its outcome.
 */
public record RunProgress(
        RunStatus status,
        @Nullable String note,
        @JsonUnwrapped Job job,
        @JsonUnwrapped Stopping stopping,
        @JsonUnwrapped Ending ending) {
    /**
     * {@code runnerState} is JSON that only the run's runner reads. {@code submittedAt} is when the job was first seen
     * on its host.
     */
    public record Job(
            @JsonRawValue String runnerState, @Nullable Instant submittedAt) {}

    /** {@code killing} says that the host may already have been told to stop the job. */
    public record Stopping(@Nullable StopReason stop, boolean killing) {
        static final Stopping NONE = new Stopping(/* stop= */ null, /* killing= */ false);
    }

    /** {@code errorQuoteAt} is where the job's own words start in {@code errorMessage}. */
    public record Ending(
            @Nullable Instant endedAt,
            @Nullable String errorMessage,
            @Nullable Integer errorQuoteAt,
            @Nullable String logUri) {
        static final Ending NONE =
                new Ending(/* endedAt= */ null, /* errorMessage= */ null, /* errorQuoteAt= */ null, /* logUri= */ null);
    }

    public static RunProgress starting(String runnerState) {
        return new RunProgress(
                RunStatus.STARTING,
                /* note= */ null,
                new Job(runnerState, /* submittedAt= */ null),
                Stopping.NONE,
                Ending.NONE);
    }

    public @Nullable StopReason stop() {
        return stopping.stop();
    }

    public boolean killing() {
        return stopping.killing();
    }

    public @Nullable String errorMessage() {
        return ending.errorMessage();
    }

    /**
     * The first release did not store where the quote starts. In its rows, a failed job's error counts as all quote,
     * and any other error as Sliced's own.
     */
    public Optional<RunError> error() {
        return Optional.ofNullable(errorMessage()).map(text -> {
            int at =
                    requireNonNullElse(ending.errorQuoteAt(), status == RunStatus.FAILED_EXECUTION ? 0 : text.length());
            return new RunError(text.substring(0, at), text.substring(at));
        });
    }

    public RunProgress withStatus(RunStatus next) {
        return new RunProgress(next, note, job, stopping, ending);
    }

    public RunProgress withNote(@Nullable String next) {
        return new RunProgress(status, next, job, stopping, ending);
    }

    public RunProgress withJob(Job next) {
        return new RunProgress(status, note, next, stopping, ending);
    }

    public RunProgress withStop(StopReason reason) {
        return with(new Stopping(reason, killing()));
    }

    public RunProgress killingFor(StopReason reason) {
        return with(new Stopping(reason, /* killing= */ true));
    }

    public RunProgress ended(Outcome outcome, Instant now) {
        RunError error = outcome.error();
        return withStatus(outcome.status())
                .with(new Ending(
                        now,
                        error == null ? null : error.text(),
                        error == null ? null : error.own().length(),
                        ending.logUri()));
    }

    public RunProgress withError(RunError error) {
        return with(new Ending(ending.endedAt(), error.text(), error.own().length(), ending.logUri()));
    }

    public RunProgress withLogUri(String uri) {
        return with(new Ending(ending.endedAt(), errorMessage(), ending.errorQuoteAt(), uri));
    }

    private RunProgress with(Stopping next) {
        return new RunProgress(status, note, job, next, ending);
    }

    private RunProgress with(Ending next) {
        return new RunProgress(status, note, job, stopping, next);
    }
}
