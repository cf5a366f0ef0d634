/**
 * Deletes old runs and alerts, removes one-time pipelines that have expired, and refreshes misleading table
 * statistics.
 *
 * <p>It may delete definitions through {@code catalog} and {@code engine.plan}, and calls no cluster or store. It
 * also deletes the old rows of {@code job_files}, which are kept for as long as runs are.
 */
@NullMarked
package dev.sliced.engine.upkeep;

import org.jspecify.annotations.NullMarked;
