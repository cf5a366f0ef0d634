/**
 * Resource Manager templates: their expressions, and the definitions in them.
 *
 * <p>It does no input or output, and asks Azure nothing.
 */
@NullMarked
package dev.sliced.definition.template;

import org.jspecify.annotations.NullMarked;
