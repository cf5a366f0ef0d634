package dev.sliced.storage;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sliced.definition.StorePath;
import java.time.Instant;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import org.springframework.web.util.UriUtils;

/** A place that holds files. Every call but {@link #address} and {@link #uri} may throw {@link StoreOutage}. */
public interface Store {
    /**
     * {@code name} is relative to the folder that was listed. {@code modified} is by the store's clock, so it may be
     * compared only with that of another file. {@code version} changes whenever the file is written.
     */
    record File(String name, long size, Instant modified, String version) {}

    /** Empty if no such file exists. A folder is not a file. */
    Optional<File> find(StorePath file);

    /** Shows the files in and below a folder to {@code more} until it returns false. A missing folder has none. */
    default void list(StorePath folder, Predicate<File> more) {
        list(folder, name -> false, more);
    }

    /** {@code skips} gets a subfolder's name, and says that its files do not matter. A store may list them all the same. */
    void list(StorePath folder, Predicate<String> skips, Predicate<File> more);

    void write(StorePath file, byte[] content);

    /** Makes a few short calls, which a store may find cheaper to make in one go. */
    default <T> T together(Function<Store, T> calls) {
        return calls.apply(this);
    }

    /** A path's whole name for Hadoop, with nothing in it encoded. */
    String address(StorePath path);

    /** The same as a URI, which is what Livy takes. */
    default String uri(StorePath path) {
        String address = address(path);
        int authority = address.indexOf("://") + 3;
        return address.substring(0, authority)
                + UriUtils.encodePath(address.substring(authority), UTF_8).replace(",", "%2C");
    }

    /**
     * Lists a folder and looks for a file in it, as runs do, and says what it found. Throws
     * {@link IllegalArgumentException} if the store lets us in but cannot have that folder.
     */
    String check(StorePath folder);
}
