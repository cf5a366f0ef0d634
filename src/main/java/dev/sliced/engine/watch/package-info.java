/**
 * Checks Ready external slices again for late data, and marks their readers as stale once a change has settled.
 *
 * <p>It reads stores, updates the table {@code slice_watch}, and changes the state of no slice.
 */
@NullMarked
package dev.sliced.engine.watch;

import org.jspecify.annotations.NullMarked;
