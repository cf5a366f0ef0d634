package dev.sliced.runner.livy.client;

import java.time.Duration;
import java.util.Optional;
import java.util.function.BooleanSupplier;

/**
 * Finds out how many POSTs one Livy takes at once. It starts with a few, and allows one more with each success until a
 * POST fails. Then it stays below the number that was under way, and tries one more only after many successes: a failed
 * POST is costly, since its window waits for the search that follows.
 */
final class PostPacer {
    private static final int AT_FIRST = 4;
    private static final int FEWEST_SUCCESSES_BEFORE_A_TRY = 20;
    private static final int MOST_SUCCESSES_BEFORE_A_TRY = 100;
    private static final Duration PATIENCE = Duration.ofMillis(250);

    private final int most;
    private int limit;
    private int underWay;

    /** The limit set by the last failure. Zero until a POST has failed. */
    private int lastCeiling;

    private int successesAfterAFailure = FEWEST_SUCCESSES_BEFORE_A_TRY;
    private int successesUntilNextStep;
    private long lastStepNanos = System.nanoTime();

    /** One POST's place. {@code atStart} counts the POSTs under way when it was given, including this one. */
    record Turn(int atStart) {}

    enum Result {
        ACCEPTED,
        OVERLOADED,
        /** It was not sent, or failed for a reason that has nothing to do with load. */
        OTHER
    }

    PostPacer(int most) {
        this.most = most;
        this.limit = Math.min(AT_FIRST, most);
    }

    /** Waits for a place. Empty once the POST is not wanted any more. Each turn must be given back with {@link #end}. */
    synchronized Optional<Turn> await(BooleanSupplier stillWanted) throws InterruptedException {
        while (underWay >= limit) {
            if (!stillWanted.getAsBoolean()) {
                return Optional.empty();
            }
            wait(PATIENCE.toMillis());
            // A Livy that is slow but has never failed must not be held to the first few.
            if (lastCeiling == 0 && underWay >= limit && System.nanoTime() - lastStepNanos >= PATIENCE.toNanos()) {
                stepUp();
            }
        }
        return Optional.of(new Turn(++underWay));
    }

    synchronized void end(Turn turn, Result result) {
        int together = Math.max(turn.atStart(), underWay--);
        if (result == Result.ACCEPTED) {
            successesUntilNextStep = Math.max(0, successesUntilNextStep - 1);
            // Only a limit that was reached has been shown to be safe.
            if (successesUntilNextStep == 0 && together >= limit) {
                stepUp();
            }
        } else if (result == Result.OVERLOADED && together > 1) {
            stepDown(together - 1);
        }
        notifyAll();
    }

    synchronized int limit() {
        return limit;
    }

    private void stepUp() {
        limit = Math.min(limit + 1, most);
        lastStepNanos = System.nanoTime();
        successesUntilNextStep = lastCeiling == 0 ? 0 : limit;
    }

    /** Each try that fails at about the same number doubles the wait for the next. */
    private void stepDown(int ceiling) {
        if (limit > lastCeiling) {
            boolean failedHereBefore = lastCeiling > 0 && ceiling <= lastCeiling + 1;
            successesAfterAFailure = failedHereBefore
                    ? Math.min(2 * successesAfterAFailure, MOST_SUCCESSES_BEFORE_A_TRY)
                    : FEWEST_SUCCESSES_BEFORE_A_TRY;
        }
        limit = Math.min(limit, ceiling);
        lastCeiling = limit;
        successesUntilNextStep = successesAfterAFailure;
    }
}
