/**
 * Does the work that was too large for the transaction that caused it, such as waking a year of dependent slices.
 *
 * <p>It processes the table {@code follow_up}, a bounded share at a time, and calls no cluster or store.
 */
@NullMarked
package dev.sliced.engine.followup;

import org.jspecify.annotations.NullMarked;
