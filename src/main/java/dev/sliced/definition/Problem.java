package dev.sliced.definition;

/** A fault or a warning, and the JSON path or parameter that it concerns. */
public record Problem(String target, String message) {
    /** The same problem with {@code source} before its target, for a request that has several definitions. */
    public Problem in(String source) {
        return source.isEmpty() ? this : new Problem(source + ": " + target, message);
    }
}
