/**
 * Carries out a user's {@code rerun} and {@code setstatus}: which slices they concern, and the new states.
 *
 * <p>It writes slices, and asks for live runs to be stopped.
 */
@NullMarked
package dev.sliced.slice.rerun;

import org.jspecify.annotations.NullMarked;
