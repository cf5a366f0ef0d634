package dev.sliced.definition.json;

import dev.sliced.definition.Dataset;
import dev.sliced.definition.Policy;
import java.time.Duration;

/** Reads an activity's {@code policy}. */
final class PolicyReader {
    private PolicyReader() {}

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
                field.get("onUnknownOutcome")
                        .choice(Policy.OnUnknownOutcome.class)
                        .orElse(Policy.OnUnknownOutcome.FAIL));
        field.allow("style");
        field.warnOfUnknown();
        return policy;
    }
}
