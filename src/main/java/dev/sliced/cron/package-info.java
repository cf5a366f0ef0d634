/**
 * Cron expressions, as sets of local times. It knows no time zones: {@code window} turns the local times into instants.
 *
 * <p>It does no input or output. Of Spring it uses only the parser of cron expressions.
 */
@NullMarked
package dev.sliced.cron;

import org.jspecify.annotations.NullMarked;
