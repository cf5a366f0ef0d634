/**
 * Turns due windows into slice rows, and brings those rows in line when definitions change.
 *
 * <p>It writes the tables {@code slice} and {@code activity}, and calls no cluster or store.
 */
@NullMarked
package dev.sliced.engine.plan;

import org.jspecify.annotations.NullMarked;
