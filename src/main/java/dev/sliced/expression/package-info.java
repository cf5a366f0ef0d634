/**
 * Parses and evaluates Data Factory's {@code $$} expressions, and the .NET formats that they use.
 *
 * <p>Start at {@link dev.sliced.expression.Expression}. This package does no input or output, and may use only
 * {@code window}.
 */
@NullMarked
package dev.sliced.expression;

import org.jspecify.annotations.NullMarked;
