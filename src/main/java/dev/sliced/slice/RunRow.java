package dev.sliced.slice;

/** A row of the run table. */
public record RunRow(Run run, Progress progress) {}
