/**
 * The HTTP API, with one subpackage for each group of routes. What the routes share is in {@code api.web}, and access
 * control is in {@code api.access}.
 *
 * <p>The API may use the other packages of Sliced, and none of them uses the API.
 */
@NullMarked
package dev.sliced.api;

import org.jspecify.annotations.NullMarked;
