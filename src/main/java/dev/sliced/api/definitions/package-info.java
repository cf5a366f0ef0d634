/**
 * The routes that register, read, test and delete factories and their definitions, with dry runs.
 *
 * <p>It writes through {@code catalog}, and has {@code engine.plan} update the slices in the same transaction. Under a
 * factory's lock it reads no file and calls no cluster or store.
 */
@NullMarked
package dev.sliced.api.definitions;

import org.jspecify.annotations.NullMarked;
