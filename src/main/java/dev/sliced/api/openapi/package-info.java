/**
 * Completes the OpenAPI document that springdoc derives from the routes.
 *
 * <p>It only inspects the routes and their views, and reads no stored data.
 */
@NullMarked
package dev.sliced.api.openapi;

import org.jspecify.annotations.NullMarked;
