/**
 * The routes that draw a factory: the timeline of its slices, and the lineage graph of its datasets.
 *
 * <p>It only reads, through {@code catalog} and {@code slice.query}.
 */
@NullMarked
package dev.sliced.api.pictures;

import org.jspecify.annotations.NullMarked;
