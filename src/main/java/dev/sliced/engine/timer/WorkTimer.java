package dev.sliced.engine.timer;

import java.time.Instant;

/** Runs work at an instant, or at once if that has passed. Quartz does it in the service; tests step it by hand. */
public interface WorkTimer {
    void at(Instant when, String name, Runnable work);
}
