/**
 * Finds a Spark job's files in its store, and tells a deployment in progress from a wrong path.
 *
 * <p>It reads stores, and owns the table {@code job_files}.
 */
@NullMarked
package dev.sliced.runner.livy.files;

import org.jspecify.annotations.NullMarked;
