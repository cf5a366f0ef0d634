/** The routes that give an overview of a factory. */
@NullMarked
package dev.sliced.api.status;

import org.jspecify.annotations.NullMarked;
