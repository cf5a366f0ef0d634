package dev.sliced.slice.run;

/**
 * Why a run failed. {@code own} is in Sliced's words. It is followed by {@code quote}, which comes from the job or the
 * cluster and may contain the job's arguments.
 */
public record RunError(String own, String quote) {
    public static RunError of(String own) {
        return new RunError(own, "");
    }

    public String text() {
        return own + quote;
    }
}
