package dev.sliced.runner.livy.client;

/** The end of one source of a run's log. It is {@code partial} if a slower, deeper read could show more. */
public record LogPart(String text, boolean partial) {
    static final int LONGEST = 128 << 10;

    /** Shortens a text that is in memory already. */
    public static String tail(String text) {
        LogTail tail = new LogTail(LONGEST);
        tail.write(text.toCharArray(), 0, text.length());
        return tail.text();
    }
}
