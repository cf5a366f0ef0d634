/**
 * What all routes share: path aliases, parameters, bodies, formats, paging, long calls and errors.
 *
 * <p>It has no route of its own, and knows nothing of the catalog, slices or the engine.
 */
@NullMarked
package dev.sliced.api.web;

import org.jspecify.annotations.NullMarked;
