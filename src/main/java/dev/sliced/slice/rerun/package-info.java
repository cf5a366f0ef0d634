/**
 * Carries out a user's {@code rerun} and {@code setstatus}: chooses the slices, and writes their new states.
 *
 * <p>It writes slices, and asks for live runs to be stopped.
 */
@NullMarked
package dev.sliced.slice.rerun;

import org.jspecify.annotations.NullMarked;
