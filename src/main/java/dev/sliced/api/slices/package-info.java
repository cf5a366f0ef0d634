/**
 * The routes that list and explain slices, activity windows and runs, and that rerun, set or cancel them.
 *
 * <p>It has no SQL of its own: it reads and changes slices through {@code slice}, and gets live logs from the runners.
 */
@NullMarked
package dev.sliced.api.slices;

import org.jspecify.annotations.NullMarked;
