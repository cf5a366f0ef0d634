package dev.sliced.window;

import static java.util.Objects.requireNonNullElse;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.Stream;

/** A set of instants, kept as the fewest windows that cover exactly that set. */
public final class Ranges {
    private final NavigableMap<Instant, Window> byStart = new TreeMap<>();

    public static Ranges of(Stream<Window> windows) {
        Ranges ranges = new Ranges();
        windows.forEach(ranges::add);
        return ranges;
    }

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

    /** The parts of a window that the set holds. */
    public List<Window> within(Window window) {
        Instant from = requireNonNullElse(byStart.floorKey(window.start()), window.start());
        return byStart.subMap(from, window.end()).values().stream()
                .flatMap(held -> held.within(window).stream())
                .toList();
    }

    /** The parts of a window that the set does not hold. */
    public List<Window> gapsIn(Window window) {
        List<Window> gaps = new ArrayList<>();
        Instant from = window.start();
        for (Window held : within(window)) {
            gaps.add(new Window(from, held.start()));
            from = held.end();
        }
        gaps.add(new Window(from, window.end()));
        gaps.removeIf(Window::hasNoLength);
        return gaps;
    }
}
