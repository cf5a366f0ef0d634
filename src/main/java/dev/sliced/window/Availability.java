package dev.sliced.window;

import java.time.Instant;
import java.util.stream.Stream;

/** A dataset's grid, which cuts all time into slices. */
public sealed interface Availability extends Grid permits RegularGrid, CronGrid {
    enum Style {
        END_OF_INTERVAL,
        START_OF_INTERVAL
    }

    Style style();

    @Override
    default Instant due(Window window) {
        return style() == Style.START_OF_INTERVAL ? window.start() : window.end();
    }

    @Override
    default Instant dueUntil(Instant now) {
        Window current = windowAt(now);
        return style() == Style.START_OF_INTERVAL ? current.end() : current.start();
    }

    @Override
    default Window align(Window period) {
        Window last = windowAt(period.end());
        return new Window(
                windowAt(period.start()).start(), last.start().equals(period.end()) ? last.start() : last.end());
    }

    @Override
    default Stream<Window> oldestFirst(Window aligned) {
        return Stream.iterate(
                        aligned.start(),
                        start -> start.isBefore(aligned.end()),
                        start -> windowAt(start).end())
                // New zone rules can move a boundary that is already stored. The window still starts at the stored
                // boundary.
                .map(start -> new Window(start, windowAt(start).end()));
    }

    @Override
    default Stream<Window> newestFirst(Window aligned) {
        return Stream.iterate(aligned.end(), end -> end.isAfter(aligned.start()), this::boundaryBefore)
                .map(end -> new Window(boundaryBefore(end), end));
    }

    private Instant boundaryBefore(Instant instant) {
        return windowAt(instant.minusNanos(1)).start();
    }
}
