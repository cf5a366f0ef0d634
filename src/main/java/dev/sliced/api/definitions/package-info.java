/** The routes that register, read and delete definitions. */
@NullMarked
package dev.sliced.api.definitions;

import org.jspecify.annotations.NullMarked;
