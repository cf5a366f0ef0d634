package dev.sliced.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Comparator.comparing;
import static java.util.stream.Collectors.toSet;

import dev.sliced.definition.SparkAddresses;
import dev.sliced.definition.StorePath;
import dev.sliced.storage.Store;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import java.util.regex.Pattern;
import org.springframework.web.util.UriUtils;

/** A job's files at one moment, each with its version. The entry file is among them only if it exists. */
record JobFiles(StorePath root, StorePath entry, Map<StorePath, String> versions) {
    private static final List<String> FOLDERS = List.of("jars", "pyFiles", "files", "archives");
    // What tools leave behind, an upload that has not finished, and all in a hidden folder.
    private static final Pattern LITTER = Pattern.compile(
            "(.*/)?(\\..*\\.crc|\\.DS_Store|\\.gitkeep|.*\\._COPYING_|.*\\.filepart|(\\.[^/]*|__pycache__|__MACOSX|_temporary)/.*)");
    // How Spark, Python and YARN say that they could not fetch a file.
    private static final Pattern NOT_FETCHED =
            Pattern.compile("does not exist|FileNotFoundException|No such file|changed on src filesystem");

    /** Throws {@link IllegalArgumentException} for a file that would not reach the job. */
    static JobFiles in(Store store, StorePath root, StorePath entry) {
        Map<StorePath, String> versions = new TreeMap<>(comparing(StorePath::toString));
        store.find(entry).ifPresent(file -> versions.put(entry, file.version()));
        for (String name : FOLDERS) {
            StorePath folder = root.resolve(name);
            List<Store.File> files = new ArrayList<>();
            store.list(folder, file -> {
                boolean counts = !LITTER.matcher(file.name()).matches()
                        && !(folder + "/" + file.name()).equals(entry.toString());
                if (counts) {
                    files.add(file);
                }
                return !counts || !file.name().contains("/");
            });
            files.forEach(file -> versions.put(path(store, folder, file.name()), file.version()));
        }
        return new JobFiles(root, entry, versions);
    }

    private static StorePath path(Store store, StorePath folder, String name) {
        String refusal = "Spark cannot be given " + store.address(folder) + "/" + name + ": ";
        if (name.contains("/")) {
            throw new IllegalArgumentException(
                    refusal + "it takes single files, and no subfolder. Move it out of " + folder.name()
                            + "/, or pack its folder as a zip: a Python package for pyFiles/, anything else for archives/.");
        }
        if (name.chars().anyMatch(c -> c == '\\' || Character.isISOControl(c))) {
            throw new IllegalArgumentException(refusal + "its name has a backslash or a control character. Rename it.");
        }
        return folder.resolve(name);
    }

    boolean hasEntry() {
        return versions.containsKey(entry);
    }

    Set<String> paths() {
        return versions.keySet().stream().map(StorePath::toString).collect(toSet());
    }

    /**
     * The URIs in each folder that has files, under Livy's name for that folder. Throws {@link IllegalArgumentException}
     * for a file that Spark cannot take.
     */
    Map<String, List<String>> uris(Store store, BooleanSupplier onYarn) {
        SparkAddresses.checkJobFile(store.address(entry), SparkAddresses.Use.ENTRY, onYarn);
        Map<String, List<String>> uris = new LinkedHashMap<>();
        Map<String, StorePath> byName = new HashMap<>();
        for (StorePath path : versions.keySet()) {
            if (path.equals(entry)) {
                continue;
            }
            String folder = path.segments().get(root.segments().size());
            SparkAddresses.checkJobFile(
                    store.address(path),
                    folder.equals("jars") ? SparkAddresses.Use.JAR : SparkAddresses.Use.OTHER,
                    onYarn);
            StorePath namesake = byName.put(path.name(), path);
            if (namesake != null && onYarn.getAsBoolean()) {
                throw new IllegalArgumentException("Spark cannot be given both " + store.address(namesake) + " and "
                        + store.address(path) + ": YARN puts a job's files in one folder. Rename one.");
            }
            uris.computeIfAbsent(folder, ignored -> new ArrayList<>()).add(store.uri(path));
        }
        return uris;
    }

    /**
     * A file that the job had and now lacks. One whose folder has gained as many files as it lost counts as replaced,
     * as when a library's version goes up.
     */
    Optional<String> vanishedFrom(Set<String> known) {
        if (!hasEntry()) {
            return Optional.of(entry.toString());
        }
        Set<String> present = paths();
        return known.stream()
                .filter(path -> !present.contains(path) && countBeside(path, present) < countBeside(path, known))
                .min(Comparator.naturalOrder());
    }

    private static long countBeside(String path, Set<String> paths) {
        String folder = path.substring(0, path.lastIndexOf('/') + 1);
        return paths.stream().filter(other -> other.startsWith(folder)).count();
    }

    /** The files of which a log says that they could not be fetched. */
    List<StorePath> notFetchedIn(String log) {
        List<String> complaints =
                log.lines().filter(line -> NOT_FETCHED.matcher(line).find()).toList();
        return versions.keySet().stream()
                .filter(path -> complaints.stream()
                        .anyMatch(line -> line.contains("/" + path.name())
                                || line.contains("/" + UriUtils.encodePath(path.name(), UTF_8))))
                .toList();
    }

    /** Whether the file is gone, or was written again, since this look. */
    boolean hasChanged(Store store, StorePath path) {
        return !store.find(path).map(Store.File::version).equals(Optional.ofNullable(versions.get(path)));
    }
}
