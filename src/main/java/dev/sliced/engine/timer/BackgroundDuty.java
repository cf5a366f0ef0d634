package dev.sliced.engine.timer;

import java.time.Instant;
import java.util.Optional;

/** Recurring background work of the engine. Its passes never overlap, and each pass says when the next is due. */
public interface BackgroundDuty {
    enum Name {
        LEASE,
        PLAN,
        FOLLOW_UP,
        DISPATCH,
        RECORD,
        SENSE,
        WATCH,
        PROBE,
        ALERT,
        TIDY,
        HEAL,
        CLOCK
    }

    Name name();

    /** Called when the engine starts, before the first pass. */
    default void begin() {}

    /**
     * Returns when the next pass is due. If empty, the next pass comes with an event, or after a few seconds at the
     * latest.
     */
    Optional<Instant> pass();
}
