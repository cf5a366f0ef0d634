/**
 * Answers questions about slices: counts, listings, timelines, why a slice waits, and what a reader may see of a job's
 * text.
 *
 * <p>It only reads.
 */
@NullMarked
package dev.sliced.slice.query;

import org.jspecify.annotations.NullMarked;
