package dev.sliced.cluster;

import java.time.Instant;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What one look at Livy or YARN showed. {@code until} is the earliest time for another look after an outage, and {@code suggestsRestart} says that the server did not answer at all, or only through an error of its gateway. */
public record Sight<T>(Kind kind, @Nullable T value, String cause, Instant until, boolean suggestsRestart) {
    public enum Kind {
        FOUND,
        /** The server answered that there is no such thing. */
        ABSENT,
        /** This source cannot answer this question, however long we wait. */
        BLIND,
        /** No usable answer for now. */
        DOWN
    }

    public static <T> Sight<T> found(T value) {
        return new Sight<>(Kind.FOUND, value, "", Instant.EPOCH, false);
    }

    public static <T> Sight<T> absent() {
        return new Sight<>(Kind.ABSENT, null, "", Instant.EPOCH, false);
    }

    public static <T> Sight<T> blind(String why) {
        return new Sight<>(Kind.BLIND, null, why, Instant.EPOCH, false);
    }

    public static <T> Sight<T> down(String cause, Instant until, boolean suggestsRestart) {
        return new Sight<>(Kind.DOWN, null, cause, until, suggestsRestart);
    }

    public boolean isAbsent() {
        return kind == Kind.ABSENT;
    }

    public boolean isBlind() {
        return kind == Kind.BLIND;
    }

    public boolean isDown() {
        return kind == Kind.DOWN;
    }

    /** Goes on from what was found. Any other sight stays as it is. */
    public <R> Sight<R> then(Function<T, Sight<R>> next) {
        return value == null ? new Sight<>(kind, null, cause, until, suggestsRestart) : next.apply(value);
    }
}
