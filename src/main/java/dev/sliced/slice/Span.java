package dev.sliced.slice;

import dev.sliced.window.Window;
import java.time.Instant;
import java.util.Optional;

/** A time range of one dataset. It stands for one slice, or for all the slices that start within it. */
public record Span(long datasetId, Instant windowStart, Instant windowEnd) {
    public Span(long datasetId, Window window) {
        this(datasetId, window.start(), window.end());
    }

    public Window window() {
        return new Window(windowStart, windowEnd);
    }

    /** The part of this span that lies after the start of {@code slice}, if any. */
    public Optional<Window> after(Span slice) {
        return new Window(Window.at(slice.windowStart()).end(), Instant.MAX).within(window());
    }
}
