/**
 * The vocabulary of slices, and the tables that every stage shares: the activities' queue, the ranges that slices
 * cover, and follow-ups.
 *
 * <p>Neither it nor its subpackages know the engine or a runner, or call a cluster or store.
 */
@NullMarked
package dev.sliced.slice;

import org.jspecify.annotations.NullMarked;
