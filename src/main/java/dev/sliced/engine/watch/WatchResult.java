package dev.sliced.engine.watch;

import dev.sliced.slice.Watch;

/**
 * What one check of a watched slice found. {@code detail} is the fingerprint of valid data, and otherwise the cause.
 */
record WatchResult(Watch watch, Finding finding, String detail) {
    enum Finding {
        VALID,
        /** The data is gone, is being written, or fails its validation. */
        INVALID,
        TIMED_OUT,
        STORE_DOWN
    }
}
