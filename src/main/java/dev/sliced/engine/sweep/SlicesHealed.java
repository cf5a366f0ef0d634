package dev.sliced.engine.sweep;

import dev.sliced.catalog.Factory;
import org.springframework.context.ApplicationEventPublisher;

/** Published when stranded slices have been repaired. The engine acts on it after the commit. */
public record SlicesHealed(long factoryId, String factoryName, Cause cause, long slices) {
    public enum Cause {
        /** The slice was queued, but its activity was not in the dispatch queue. */
        OUT_OF_LINE,
        /** The slice was parked on an input or a time that it did not need to wait for. */
        MISSED_WAKE_UP,
        /** The window was due, but its slice had no row. */
        UNPLANNED,
        /** The slice waited for a run that no activity will start, or for a run that had ended. */
        ORPHANED,
        /** The slice belonged to a one-time run, and overlapped other slices of its dataset. */
        OFF_GRID,
        /** The slice was Skipped, although its activity had never run that window. */
        WRONGLY_SKIPPED
    }

    public static void publish(ApplicationEventPublisher events, Factory factory, Cause cause, long slices) {
        if (slices > 0) {
            events.publishEvent(new SlicesHealed(factory.id(), factory.name(), cause, slices));
        }
    }
}
