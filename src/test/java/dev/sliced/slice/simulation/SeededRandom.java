package dev.sliced.slice.simulation;

import java.util.Collection;
import java.util.List;
import java.util.SplittableRandom;

/** Random choices that a seed makes repeatable. */
final class SeededRandom {
    private final SplittableRandom random;

    SeededRandom(long seed) {
        random = new SplittableRandom(seed);
    }

    int below(int limit) {
        return random.nextInt(limit);
    }

    boolean oneIn(int times) {
        return below(times) == 0;
    }

    <T> T pick(Collection<T> choices) {
        return List.copyOf(choices).get(below(choices.size()));
    }
}
