/**
 * The runner of Copy activities: which files and rows a window reads, and where they go.
 */
@NullMarked
package dev.sliced.runner.copy;

import org.jspecify.annotations.NullMarked;
