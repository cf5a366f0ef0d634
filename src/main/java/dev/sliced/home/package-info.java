/**
 * The installation's settings, and its local files under {@code SLICED_HOME}, such as the admin token.
 *
 * <p>It uses no other package of Sliced.
 */
@NullMarked
package dev.sliced.home;

import org.jspecify.annotations.NullMarked;
