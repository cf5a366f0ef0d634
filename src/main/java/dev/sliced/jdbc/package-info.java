/**
 * Users' databases: guarded connections, and reading and writing their rows. Start at
 * {@link dev.sliced.jdbc.Databases}.
 *
 * <p>Sliced's own database is in {@code database}. What differs between products is behind {@code Dialect}.
 */
@NullMarked
package dev.sliced.jdbc;

import org.jspecify.annotations.NullMarked;
