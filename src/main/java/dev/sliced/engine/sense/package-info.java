/**
 * Checks that external data has arrived, and that produced data meets its validation policy.
 *
 * <p>It reads stores, and moves slices through {@code slice.transition}.
 */
@NullMarked
package dev.sliced.engine.sense;

import org.jspecify.annotations.NullMarked;
