/**
 * The basic types of slices, and the tables that every stage shares: the activities' dispatch queue, the ranges that
 * slices cover, and follow-ups.
 *
 * <p>This package and its subpackages know neither the engine nor a runner, and call no cluster or store.
 */
@NullMarked
package dev.sliced.slice;

import org.jspecify.annotations.NullMarked;
