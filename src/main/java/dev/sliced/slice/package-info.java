/** Slices, runs, their transitions and their dependencies, in SQL. */
@NullMarked
package dev.sliced.slice;

import org.jspecify.annotations.NullMarked;
