package dev.sliced.engine.timer;

import java.time.Instant;
import java.util.Optional;

/** A standing job of the engine. Its passes never overlap, and each says when the next is due. */
public interface BackgroundDuty {
    enum Name {
        LEASE,
        PLAN,
        FOLLOW_UP,
        DISPATCH,
        RECORD,
        SENSE,
        PROBE,
        ALERT,
        TIDY,
        HEAL,
        CLOCK
    }

    Name name();

    /** Called when the engine starts, before the first pass. */
    default void begin() {}

    /** Empty leaves the next pass to an event, or to the sweep. */
    Optional<Instant> pass();
}
