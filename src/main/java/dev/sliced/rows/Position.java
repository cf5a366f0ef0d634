package dev.sliced.rows;

import org.jspecify.annotations.Nullable;

/** Where a row came from. {@code file} is null for a database, whose rows are counted from 1. */
public record Position(@Nullable String file, long line) {
    @Override
    public String toString() {
        return file == null ? "row " + line : file + ", line " + line;
    }
}
