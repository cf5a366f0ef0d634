package dev.sliced.rows.packing;

import java.io.InputStream;

/** A file to unpack. {@code content} reads it from its start, and a zip file needs {@code ranges} too. No stream needs closing. */
public record PackedFile(InputStream content, long size, Ranges ranges) {
    /** Opens a part of the file. The stream is shorter if the file ends first. */
    public interface Ranges {
        InputStream open(long start, long length);
    }
}
