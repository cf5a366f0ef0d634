package dev.sliced.definition;

import java.time.Duration;
import java.util.Optional;

/**
 * How an activity's windows are run. A {@code timeout} of zero means no limit, and a {@code pauseAfterFailures} of zero
 * means never.
 */
public record Policy(
        int concurrency,
        Order order,
        int attemptsPerRound,
        int rounds,
        RoundPauses roundPauses,
        Duration timeout,
        Duration delay,
        OnUnknownOutcome onUnknownOutcome,
        OnSkippedInput onSkippedInput,
        int pauseAfterFailures,
        boolean rerunWhenStale) {
    public enum Order {
        OLDEST_FIRST,
        NEWEST_FIRST,
        /**
         * Only the newest due window runs. Older windows that have not started are Skipped. A user's reruns and retries
         * do run, oldest first.
         */
        LATEST_ONLY,
        /** The newest due window goes first, and the rest go oldest first. */
        LIVE_FIRST
    }

    public enum OnUnknownOutcome {
        FAIL,
        RETRY
    }

    public enum OnSkippedInput {
        WAIT,
        SKIP
    }

    /** The pauses between rounds of attempts. Each is {@code factor} times the one before, up to {@code longest}. */
    public record RoundPauses(Duration first, double factor, Duration longest) {
        /** The first round is number 1. */
        public Duration afterRound(int round) {
            double millis = first.toMillis() * Math.pow(factor, round - 1);
            return round == 1 || factor == 1
                    ? first
                    : millis < longest.toMillis() ? Duration.ofMillis(Math.round(millis)) : longest;
        }
    }

    /** The pause before the next attempt, after this many failures. Empty if no attempt is left. */
    public Optional<Duration> pauseAfter(int failures) {
        if (failures >= attemptsPerRound * rounds) {
            return Optional.empty();
        }
        return Optional.of(
                failures % attemptsPerRound == 0 ? roundPauses.afterRound(failures / attemptsPerRound) : Duration.ZERO);
    }

    public boolean passesSkipsOn() {
        return onSkippedInput == OnSkippedInput.SKIP;
    }

    /** Whether Sliced may set this activity's windows to Skipped by itself. */
    public boolean skipsWindows() {
        return passesSkipsOn() || order == Order.LATEST_ONLY;
    }
}
