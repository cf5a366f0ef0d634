/**
 * How a dataset's data is laid out, and what a Copy between two datasets does.
 *
 * <p>A layout is read only when a Copy needs it, because earlier releases stored any layout unchecked. The package does
 * no input or output.
 */
@NullMarked
package dev.sliced.definition.copy;

import org.jspecify.annotations.NullMarked;
