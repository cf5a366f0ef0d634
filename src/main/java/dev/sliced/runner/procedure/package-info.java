/**
 * The runner of SqlServerStoredProcedure activities, on any database.
 */
@NullMarked
package dev.sliced.runner.procedure;

import org.jspecify.annotations.NullMarked;
