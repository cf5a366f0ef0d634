/**
 * Writes a slice's next state, and triggers its consequences in the same transaction. It also reshapes slices when an
 * output or a grid changes.
 *
 * <p>It may use {@code slice.dependency}, and reports moves to the alerts through
 * {@link dev.sliced.slice.transition.MoveListener}.
 */
@NullMarked
package dev.sliced.slice.transition;

import org.jspecify.annotations.NullMarked;
