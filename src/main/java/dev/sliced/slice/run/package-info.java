/**
 * Runs and outages as they are stored, and what a slice becomes when its run ends, which includes the decision to
 * retry.
 *
 * <p>It reads the table {@code run}, owns {@code outage}, and moves slices through {@code slice.transition}.
 */
@NullMarked
package dev.sliced.slice.run;

import org.jspecify.annotations.NullMarked;
