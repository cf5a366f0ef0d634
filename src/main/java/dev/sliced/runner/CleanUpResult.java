package dev.sliced.runner;

/** {@code done} is false if the host must be asked again. */
public record CleanUpResult(RunnerState state, boolean done) {}
