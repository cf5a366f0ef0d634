/**
 * Decides which activities get each cluster's slots, and claims slices by committing their runs. It also probes
 * clusters and stores that are down, so that dispatching can resume.
 *
 * <p>It inserts into the table {@code run}, and hands each new run to {@code engine.track}.
 */
@NullMarked
package dev.sliced.engine.dispatch;

import org.jspecify.annotations.NullMarked;
