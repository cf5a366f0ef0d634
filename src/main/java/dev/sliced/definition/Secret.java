package dev.sliced.definition;

/** A password, key or token. It prints as its mask, so that no log can show it by accident. */
public record Secret(String value) {
    public static final String MASK = "**********";

    @Override
    public String toString() {
        return MASK;
    }
}
