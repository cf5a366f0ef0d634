/** Who may call what. */
@NullMarked
package dev.sliced.api.access;

import org.jspecify.annotations.NullMarked;
