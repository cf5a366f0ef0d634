/**
 * Which slices need which: finding missing inputs, parking a slice until its input is Ready, and marking results
 * stale.
 *
 * <p>It updates waiting slices, and adds the rows of external ones.
 */
@NullMarked
package dev.sliced.slice.dependency;

import org.jspecify.annotations.NullMarked;
