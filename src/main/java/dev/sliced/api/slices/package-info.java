/** The routes that show and steer slices and runs. */
@NullMarked
package dev.sliced.api.slices;

import org.jspecify.annotations.NullMarked;
