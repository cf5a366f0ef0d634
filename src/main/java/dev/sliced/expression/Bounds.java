package dev.sliced.expression;

import java.util.function.Function;

/** Bounds on an expression's value over a range of windows. They may be wider than necessary. */
public record Bounds<T>(T low, T high) {
    boolean isExact() {
        return low.equals(high);
    }

    public <U> Bounds<U> map(Function<T, U> rising) {
        return new Bounds<>(rising.apply(low), rising.apply(high));
    }
}
