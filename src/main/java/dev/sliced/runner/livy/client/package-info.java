/**
 * The HTTP clients for Livy and YARN, the differences between hosts, and the reading of huge logs.
 *
 * <p>It knows nothing of runs or slices, and touches no table.
 */
@NullMarked
package dev.sliced.runner.livy.client;

import org.jspecify.annotations.NullMarked;
