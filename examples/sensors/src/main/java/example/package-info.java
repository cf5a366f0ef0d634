/** Spark jobs that learn their window and their paths from the properties that Sliced sets. */
@NullMarked
package example;

import org.jspecify.annotations.NullMarked;
