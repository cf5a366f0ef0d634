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

    static Policy read(Field field) {
        Field retry = field.get("retry");
        int attempts = retry.integer(0, 10).orElse(0);
        if (attempts == 1) {
            retry.warn("counts attempts, so 1 means no second attempt; write 2 for one retry");
        }
        Policy policy = new Policy(
                field.get("concurrency").integer(1, 1000).orElse(1),
                field.get("executionPriorityOrder").choice(Dataset.Order.class).orElse(Dataset.Order.OLDEST_FIRST),
                Math.max(1, attempts),
                Math.max(1, field.get("longRetry").integer(0, 10).orElse(1)),
                field.get("longRetryInterval").span(Duration.ZERO).orElse(Duration.ZERO),
                field.get("timeout").span(Duration.ZERO).orElse(Duration.ZERO),
                field.get("delay").span(Duration.ZERO).orElse(Duration.ZERO),
                field.get("onUnknownOutcome").choice(OnUnknownOutcome.class).orElse(OnUnknownOutcome.FAIL));
        field.allow("style");
        field.warnOfUnknown();
        return policy;
    }

    /** The pause before the next attempt after this many failed ones, or nothing if they are used up. */
    public Optional<Duration> pauseAfter(int failures) {
        if (failures >= attemptsPerRound * rounds) {
            return Optional.empty();
        }
        return Optional.of(failures % attemptsPerRound == 0 ? roundInterval : Duration.ZERO);
    }
}
