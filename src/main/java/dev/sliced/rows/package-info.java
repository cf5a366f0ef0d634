/**
 * Rows on their way from a source to a sink: text and JSON files, the matching of columns, and the spelling of values.
 *
 * <p>A row is an array of text, in which null is SQL's NULL. The package works on streams, and opens nothing itself.
 */
@NullMarked
package dev.sliced.rows;

import org.jspecify.annotations.NullMarked;
