/** Lists, sizes and writes files, on Azure Blob and in folders. */
@NullMarked
package dev.sliced.storage;

import org.jspecify.annotations.NullMarked;
