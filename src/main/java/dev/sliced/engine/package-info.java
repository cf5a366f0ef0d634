/** The Quartz jobs that plan, submit, track, sense and tidy. */
@NullMarked
package dev.sliced.engine;

import org.jspecify.annotations.NullMarked;
