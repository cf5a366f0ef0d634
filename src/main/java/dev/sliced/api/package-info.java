/** The HTTP routes. */
@NullMarked
package dev.sliced.api;

import org.jspecify.annotations.NullMarked;
