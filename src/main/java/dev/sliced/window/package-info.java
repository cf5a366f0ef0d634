/** Availability, window arithmetic, date-times and time spans. Pure. */
@NullMarked
package dev.sliced.window;

import org.jspecify.annotations.NullMarked;
