package dev.sliced.slice.run;

/** Why a run failed: Sliced's own words, and after them a {@code quote} from the job or the cluster, which may hold arguments. */
public record RunError(String own, String quote) {
    public static RunError of(String own) {
        return new RunError(own, "");
    }

    public String text() {
        return own + quote;
    }
}
