package dev.sliced.runner;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;

/**
 * The definitions as they were when a run was claimed, and the lookups that it shares with the other runs of that
 * claim.
 */
public record StartContext(Factory factory, Task task, SharedLookups lookups) {}
