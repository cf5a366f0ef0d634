/**
 * Follows each claimed run through its one start, its polls and any stop, to its recorded outcome and clean-up. It
 * also owns the leases, by which one replica takes over the runs of another.
 *
 * <p>Start at {@link dev.sliced.engine.track.RunLifecycle}. This package updates the tables {@code run},
 * {@code run_log} and {@code lease}, and reaches hosts only through their runners.
 */
@NullMarked
package dev.sliced.engine.track;

import org.jspecify.annotations.NullMarked;
