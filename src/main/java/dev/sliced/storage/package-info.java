/**
 * Lists, sizes and writes files on Azure Blob, S3, HDFS and in folders, and decides whether a slice's data is present.
 *
 * <p>It takes linked services from {@code catalog} and makes its HTTP calls through {@code outbound}. It writes no
 * table, and knows nothing of slice states or runs.
 */
@NullMarked
package dev.sliced.storage;

import org.jspecify.annotations.NullMarked;
