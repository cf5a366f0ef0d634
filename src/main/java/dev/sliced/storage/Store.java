package dev.sliced.storage;

import dev.sliced.definition.StorePath;
import java.util.OptionalLong;
import java.util.function.Predicate;

/** A place that holds files. Every call may throw {@link StoreOutage}. */
public interface Store {
    /** {@code name} is relative to the folder that was listed. */
    record File(String name, long size) {}

    /** Empty if no such file exists. A folder is not a file. */
    OptionalLong size(StorePath file);

    /** Shows a folder's files to {@code more} until it returns false. A missing folder has none. */
    void list(StorePath folder, boolean recursive, Predicate<File> more);

    void write(StorePath file, byte[] content);

    /** The address by which Spark reaches a path, encoded as a URI. */
    String uri(StorePath path);

    /** Checks address and credentials, and says what it found. */
    String check();
}
