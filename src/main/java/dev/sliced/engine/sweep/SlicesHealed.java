package dev.sliced.engine.sweep;

import dev.sliced.catalog.Factory;
import org.springframework.context.ApplicationEventPublisher;

/** An event: slices that could move and had not were set going. The engine acts on it once that is committed. */
public record SlicesHealed(long factoryId, String factoryName, Cause cause, long slices) {
    public enum Cause {
        /** It was queued, but its activity was not in line. */
        OUT_OF_LINE,
        /** It waited for an input or a time that it does not need to wait for. */
        MISSED_WAKE_UP,
        /** Its window was due, and it had no row. */
        UNPLANNED,
        /** It waited for a run that nothing will start, or that had ended. */
        ORPHANED,
        /** It was a one-time run's, and overlapped the slices of another. */
        OFF_GRID,
        /** It was Skipped, though its activity had never run its window. */
        WRONGLY_SKIPPED
    }

    public static void publish(ApplicationEventPublisher events, Factory factory, Cause cause, long slices) {
        if (slices > 0) {
            events.publishEvent(new SlicesHealed(factory.id(), factory.name(), cause, slices));
        }
    }
}
