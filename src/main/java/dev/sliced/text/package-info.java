/**
 * Plain text for terminals and chat tools: tables, short times, the spelling of enums, and the removal of control
 * characters from users' text.
 *
 * <p>It does no input or output, and uses no other package of Sliced.
 */
@NullMarked
package dev.sliced.text;

import org.jspecify.annotations.NullMarked;
