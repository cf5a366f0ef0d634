/**
 * The parts of definitions that concern a database: its address, the names in it, and the types of values.
 *
 * <p>It does no input or output, and may use only {@code text}.
 */
@NullMarked
package dev.sliced.definition.sql;

import org.jspecify.annotations.NullMarked;
