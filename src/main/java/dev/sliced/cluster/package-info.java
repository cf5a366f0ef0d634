/** The Livy batch client, YARN, and each host's dialect. */
@NullMarked
package dev.sliced.cluster;

import org.jspecify.annotations.NullMarked;
