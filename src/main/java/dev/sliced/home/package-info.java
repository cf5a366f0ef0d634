/** What the service keeps on its own disk: generated secrets and the embedded PostgreSQL. */
@NullMarked
package dev.sliced.home;

import org.jspecify.annotations.NullMarked;
