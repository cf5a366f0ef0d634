/** Data Factory's {@code $$} expressions and the .NET formats that they use. Pure. */
@NullMarked
package dev.sliced.expression;

import org.jspecify.annotations.NullMarked;
