/**
 * Runs the engine's background work on Quartz: when each duty runs, which factory is served next, how many calls go to
 * one cluster or store at once, and how a failing slice is isolated.
 *
 * <p>It knows no stage, and writes only the table {@code set_aside}.
 */
@NullMarked
package dev.sliced.engine.timer;

import org.jspecify.annotations.NullMarked;
