package dev.sliced.window;

import java.time.Instant;
import java.time.ZoneId;
import java.util.stream.Stream;

/** A way of cutting time into windows that touch and never overlap. */
public interface Grid {
    /** The zone in which this grid's times are printed. */
    ZoneId zone();

    Window windowAt(Instant instant);

    /** When a window may run, before any delay. */
    Instant due(Window window);

    /** The boundary between the windows that are due at {@code now} and the windows that are not yet due. */
    Instant dueUntil(Instant now);

    /** A period widened to whole windows. An empty period on a boundary stays empty. */
    Window align(Window period);

    /** The number of windows between two boundaries. */
    long count(Window aligned);

    /** The windows between two boundaries, generated lazily. */
    Stream<Window> oldestFirst(Window aligned);

    Stream<Window> newestFirst(Window aligned);
}
