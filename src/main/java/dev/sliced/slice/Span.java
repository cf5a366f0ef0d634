package dev.sliced.slice;

import dev.sliced.window.Window;
import java.time.Instant;
import java.util.Optional;

/** A stretch of one dataset: a slice, or the slices that start within it. */
public record Span(long datasetId, Instant windowStart, Instant windowEnd) {
    public Span(long datasetId, Window window) {
        this(datasetId, window.start(), window.end());
    }

    public Window window() {
        return new Window(windowStart, windowEnd);
    }

    /** What is left of this span once the slices up to that one are done. */
    public Optional<Window> after(Span slice) {
        return new Window(Window.at(slice.windowStart()).end(), Instant.MAX).within(window());
    }
}
