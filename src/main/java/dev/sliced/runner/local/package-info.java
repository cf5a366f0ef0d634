/**
 * What the runners share whose work Sliced does itself, and which therefore dies with its replica. Start at {@link
 * dev.sliced.runner.local.LocalRunner}.
 *
 * <p>{@code docs/guarantees.md} says how such work is committed at most once.
 */
@NullMarked
package dev.sliced.runner.local;

import org.jspecify.annotations.NullMarked;
