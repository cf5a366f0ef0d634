package dev.sliced.api.web;

/** An answer that can also be given as text. */
public interface Textual {
    String text();
}
