package dev.sliced.definition;

import java.time.Duration;
import java.util.Optional;

/** How an activity's windows are run. A {@code timeout} of zero means no limit. */
public record Policy(
        int concurrency,
        Dataset.Order order,
        int attemptsPerRound,
        int rounds,
        Duration roundInterval,
        Duration timeout,
        Duration delay,
        OnUnknownOutcome onUnknownOutcome) {

    public enum OnUnknownOutcome {
        FAIL,
        RETRY
    }

    /** The pause before the next attempt, after this many failures. Empty if no attempt is left. */
    public Optional<Duration> pauseAfter(int failures) {
        if (failures >= attemptsPerRound * rounds) {
            return Optional.empty();
        }
        return Optional.of(failures % attemptsPerRound == 0 ? roundInterval : Duration.ZERO);
    }
}
