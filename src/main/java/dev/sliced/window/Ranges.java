package dev.sliced.window;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/** A set of instants, kept as the fewest windows that cover it. */
public final class Ranges {
    private final NavigableMap<Instant, Window> byStart = new TreeMap<>();

    /** Returns whether the set grew. */
    public boolean add(Window window) {
        if (window.hasNoLength() || covers(window)) {
            return false;
        }
        Window merged = window;
        Map.Entry<Instant, Window> touching;
        while ((touching = byStart.floorEntry(merged.end())) != null
                && !touching.getValue().end().isBefore(merged.start())) {
            merged = merged.spanning(touching.getValue());
            byStart.remove(touching.getKey());
        }
        byStart.put(merged.start(), merged);
        return true;
    }

    public boolean covers(Window window) {
        Map.Entry<Instant, Window> before = byStart.floorEntry(window.start());
        return before != null && !before.getValue().end().isBefore(window.end());
    }

    public boolean overlaps(Window window) {
        Map.Entry<Instant, Window> before = byStart.lowerEntry(window.end());
        return before != null && before.getValue().overlaps(window);
    }

    public List<Window> windows() {
        return List.copyOf(byStart.values());
    }

    /** The parts of a window that the set does not hold. */
    public List<Window> gapsIn(Window window) {
        List<Window> gaps = new ArrayList<>();
        Instant from = window.start();
        for (Window held : byStart.values()) {
            if (held.overlaps(window)) {
                gaps.add(new Window(from, DateTimes.later(from, held.start())));
                from = DateTimes.earlier(held.end(), window.end());
            }
        }
        gaps.add(new Window(from, window.end()));
        gaps.removeIf(Window::hasNoLength);
        return gaps;
    }
}
