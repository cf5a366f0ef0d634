package dev.sliced.window;

import java.time.Instant;
import java.time.ZoneId;
import java.util.stream.Stream;

/** The grid of a one-time pipeline: one window, which may have no length, due from the moment it was registered. */
public record OneWindow(Window window, Instant registered, ZoneId zone) implements Grid {
    @Override
    public Window windowAt(Instant instant) {
        return window;
    }

    @Override
    public Instant due(Window ignored) {
        return registered;
    }

    @Override
    public Instant dueUntil(Instant now) {
        return now.isBefore(registered) ? window.start() : window.orInstant().end();
    }

    @Override
    public Window align(Window period) {
        return period.orInstant().overlaps(window.orInstant())
                ? window.orInstant()
                : new Window(window.start(), window.start());
    }

    @Override
    public long count(Window aligned) {
        return aligned.holds(window.start()) ? 1 : 0;
    }

    @Override
    public Stream<Window> oldestFirst(Window aligned) {
        return Stream.of(window).limit(count(aligned));
    }

    @Override
    public Stream<Window> newestFirst(Window aligned) {
        return oldestFirst(aligned);
    }
}
