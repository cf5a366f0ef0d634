/** The OpenAPI document, which springdoc derives from the routes. */
@NullMarked
package dev.sliced.api.openapi;

import org.jspecify.annotations.NullMarked;
