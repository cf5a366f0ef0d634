/**
 * The safety net: it compares slices with their definitions every few minutes, and restarts any that a fault has
 * stranded.
 *
 * <p>It may move slices and requeue activities, and calls no cluster or store.
 */
@NullMarked
package dev.sliced.engine.sweep;

import org.jspecify.annotations.NullMarked;
