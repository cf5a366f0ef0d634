/**
 * Starts and stops the engine, reports its health, tests connections, and signals changes to the other replicas.
 *
 * <p>Each stage of a slice's life has a subpackage, with its SQL beside its Quartz job. This package may use all of
 * them. The engine knows a job's host only through {@link dev.sliced.runner.Runner}.
 */
@NullMarked
package dev.sliced.engine;

import org.jspecify.annotations.NullMarked;
