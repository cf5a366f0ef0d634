package dev.sliced.runner;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.slice.Spans;

/**
 * The definitions as they were when a run was claimed, and the lookups that it shares with the other runs of that
 * claim. {@code task} includes a rerun's override, and {@code leftOut} are the slices of optional inputs that the run
 * does without.
 */
public record StartContext(Factory factory, Task task, Spans leftOut, SharedLookups lookups) {}
