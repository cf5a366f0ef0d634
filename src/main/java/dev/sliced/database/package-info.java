/**
 * Runs named SQL, starts the embedded PostgreSQL, recognises database faults, and keeps the service's clock with the
 * database's.
 *
 * <p>It knows no table of the product.
 */
@NullMarked
package dev.sliced.database;

import org.jspecify.annotations.NullMarked;
