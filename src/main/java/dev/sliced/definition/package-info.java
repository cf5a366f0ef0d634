/** Reads users' JSON into checked records. Pure. */
@NullMarked
package dev.sliced.definition;

import org.jspecify.annotations.NullMarked;
