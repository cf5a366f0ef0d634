package dev.sliced.definition;

/** A password, key or token. It prints as its mask, so that no log can show it by accident. */
public record Secret(String value) {
    @Override
    public String toString() {
        return Secrets.MASK;
    }
}
