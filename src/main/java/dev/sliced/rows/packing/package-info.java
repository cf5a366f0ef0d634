/**
 * Packing and unpacking of a Copy's files, in constant memory.
 */
@NullMarked
package dev.sliced.rows.packing;

import org.jspecify.annotations.NullMarked;
