/**
 * Time arithmetic: windows, the grids that cut time into windows, and Data Factory's date-times and time spans.
 *
 * <p>It does no input or output, reads no clock, and uses no other package of Sliced.
 */
@NullMarked
package dev.sliced.window;

import org.jspecify.annotations.NullMarked;
