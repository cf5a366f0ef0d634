/** Text for terminals and chat tools, in which users' words stay words. Pure. */
@NullMarked
package dev.sliced.text;

import org.jspecify.annotations.NullMarked;
