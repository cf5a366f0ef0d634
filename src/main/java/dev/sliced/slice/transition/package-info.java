/**
 * Writes a slice's next state, and sets off all that follows in the same transaction. It also reshapes slices when an
 * output or a grid changes.
 *
 * <p>It may use {@code slice.dependency}, and tells alerts of a move through
 * {@link dev.sliced.slice.transition.MoveListener}.
 */
@NullMarked
package dev.sliced.slice.transition;

import org.jspecify.annotations.NullMarked;
