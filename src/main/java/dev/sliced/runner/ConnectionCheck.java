package dev.sliced.runner;

/** One line of a connection test. */
public record ConnectionCheck(String target, Result result, String message) {
    public enum Result {
        PASSED,
        /** Jobs can run, but with weaker guarantees or without a feature. */
        WARNING,
        FAILED
    }

    public static ConnectionCheck passed(String target, String message) {
        return new ConnectionCheck(target, Result.PASSED, message);
    }

    public static ConnectionCheck warning(String target, String message) {
        return new ConnectionCheck(target, Result.WARNING, message);
    }

    public static ConnectionCheck failed(String target, String message) {
        return new ConnectionCheck(target, Result.FAILED, message);
    }
}
