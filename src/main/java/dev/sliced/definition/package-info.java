/**
 * Linked services, datasets and pipelines as checked records, and the rules for their names and paths.
 *
 * <p>It does no input or output, and may use only {@code window}, {@code expression} and {@code text}.
 */
@NullMarked
package dev.sliced.definition;

import org.jspecify.annotations.NullMarked;
