package dev.sliced.expression;

import java.util.function.Function;

/** No value of an expression lies outside these, for any window of a range. They may be wider than needed. */
public record Bounds<T>(T low, T high) {
    boolean isExact() {
        return low.equals(high);
    }

    public <U> Bounds<U> map(Function<T, U> rising) {
        return new Bounds<>(rising.apply(low), rising.apply(high));
    }
}
