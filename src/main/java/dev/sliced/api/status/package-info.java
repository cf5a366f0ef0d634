/**
 * The overview of a factory: its status, with waiting and watching, its alerts, and the Prometheus gauges.
 *
 * <p>It only reads, through {@code catalog}, {@code slice} and {@code engine}, and calls no cluster or store.
 */
@NullMarked
package dev.sliced.api.status;

import org.jspecify.annotations.NullMarked;
