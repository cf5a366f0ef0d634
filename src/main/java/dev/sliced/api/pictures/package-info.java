/** The timeline and the lineage: a factory's slices and its graph, drawn. */
@NullMarked
package dev.sliced.api.pictures;

import org.jspecify.annotations.NullMarked;
