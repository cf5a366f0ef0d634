package dev.sliced.runner;

import org.jspecify.annotations.Nullable;

/** The host was asked to stop a job. {@code refusal} is a note for the run, if the host would not do it. */
public record StopResult(RunnerState state, @Nullable String refusal) {}
