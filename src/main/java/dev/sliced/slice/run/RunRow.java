package dev.sliced.slice.run;

/** A row of the run table. */
public record RunRow(Run run, RunProgress progress) {}
