/**
 * Reads users' JSON into the records of {@code definition}, with every fault and warning, and masks the secrets in it.
 *
 * <p>It does no input or output.
 */
@NullMarked
package dev.sliced.definition.json;

import org.jspecify.annotations.NullMarked;
