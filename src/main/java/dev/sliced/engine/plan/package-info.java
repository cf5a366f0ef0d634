/**
 * Turns due windows into slice rows, and updates those rows when definitions change.
 *
 * <p>It writes the tables {@code slice} and {@code activity}, and calls no cluster or store.
 */
@NullMarked
package dev.sliced.engine.plan;

import org.jspecify.annotations.NullMarked;
