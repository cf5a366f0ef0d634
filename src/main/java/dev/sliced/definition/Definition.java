package dev.sliced.definition;

/** A checked linked service, dataset or pipeline. */
public sealed interface Definition permits LinkedService, Dataset, Pipeline {}
