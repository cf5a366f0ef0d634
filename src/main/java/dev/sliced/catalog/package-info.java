/** The stored factories, linked services, datasets and pipelines, with their secrets encrypted. */
@NullMarked
package dev.sliced.catalog;

import org.jspecify.annotations.NullMarked;
