package dev.sliced.engine;

import dev.sliced.definition.StorePath;
import dev.sliced.storage.Store;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;

/** Finds jobs' files for the runs of one claim, which share one look at each job. */
final class JobFiles {
    private static final List<String> FOLDERS = List.of("jars", "pyFiles", "files", "archives");
    private static final Pattern LITTER = Pattern.compile("\\..*\\.crc|\\.DS_Store|\\.gitkeep");

    private record Job(Store store, String rootPath, StorePath entry) {}

    private final Map<Job, CompletableFuture<Map<String, Set<String>>>> looks = new ConcurrentHashMap<>();

    /** The addresses in each folder that has files. Throws {@link IllegalArgumentException} if the entry file is missing. */
    Map<String, Set<String>> of(Store store, String storeName, String rootPath, StorePath entry) {
        CompletableFuture<Map<String, Set<String>>> mine = new CompletableFuture<>();
        CompletableFuture<Map<String, Set<String>>> first = looks.putIfAbsent(new Job(store, rootPath, entry), mine);
        try {
            return (first == null
                            ? mine.completeAsync(() -> look(store, storeName, rootPath, entry), Runnable::run)
                            : first)
                    .join();
        } catch (CompletionException e) {
            throw e.getCause() instanceof RuntimeException cause ? cause : e;
        }
    }

    private static Map<String, Set<String>> look(Store store, String storeName, String rootPath, StorePath entry) {
        if (store.size(entry).isEmpty()) {
            throw new IllegalArgumentException(
                    "The entry file " + store.uri(entry) + " does not exist (" + entry + " in " + storeName + ").");
        }
        Map<String, Set<String>> found = new LinkedHashMap<>();
        for (String name : FOLDERS) {
            StorePath folder = StorePath.of(rootPath).resolve(name);
            store.list(folder, false, file -> {
                StorePath path = folder.resolve(file.name());
                if (!path.equals(entry) && !LITTER.matcher(file.name()).matches()) {
                    found.computeIfAbsent(name, ignored -> new TreeSet<>()).add(store.uri(path));
                }
                return true;
            });
        }
        return found;
    }
}
