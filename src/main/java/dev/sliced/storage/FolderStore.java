package dev.sliced.storage;

import dev.sliced.definition.StorePath;
import dev.sliced.home.FileNames;
import java.io.File;
import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Instant;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;

/** A folder that the cluster sees at the same path. */
final class FolderStore implements Store {
    private final String host;
    private final FileRoots roots;

    FolderStore(String host, FileRoots roots) {
        this.host = host;
        this.roots = roots;
    }

    @Override
    public Optional<File> find(StorePath file) {
        return existing(file).filter(BasicFileAttributes::isRegularFile).map(found -> file(file.name(), found));
    }

    @Override
    public void list(StorePath folder, Predicate<String> skips, Predicate<File> more) {
        if (existing(folder).filter(BasicFileAttributes::isDirectory).isPresent()) {
            walk(named(folder), "", new HashSet<>(), skips, more);
        }
    }

    @Override
    public void write(StorePath file, byte[] content) {
        Path path = resolve(file);
        try {
            Files.createDirectories(path.getParent());
            Files.write(path, content);
        } catch (IOException e) {
            throw new StoreOutage("cannot write " + path + ": " + e);
        }
    }

    @Override
    public String address(StorePath path) {
        return "file://" + FileNames.text(named(path));
    }

    @Override
    public String check(StorePath folder) {
        String name = FileNames.text(resolve(folder));
        list(folder, file -> false);
        return existing(folder).isPresent()
                ? "the folder " + name + " can be read"
                : "the store can be read, and has no folder " + name + " yet";
    }

    /** Returns false once the caller has seen enough. Like Spark, it follows links; {@code followed} keeps it from looping. */
    private boolean walk(
            Path folder, String prefix, Set<Path> followed, Predicate<String> skips, Predicate<File> more) {
        try (DirectoryStream<Path> entries = Files.newDirectoryStream(folder)) {
            for (Path entry : entries) {
                String name = prefix + FileNames.name(entry);
                if (skips.test(FileNames.name(entry)) && Files.isDirectory(entry)) {
                    continue;
                }
                boolean link = Files.isSymbolicLink(entry);
                BasicFileAttributes found =
                        attributes(link ? roots.inside(entry) : entry).orElse(null);
                if (found != null && found.isRegularFile() && !more.test(file(name, found))) {
                    return false;
                }
                boolean enter = found != null
                        && found.isDirectory()
                        && (!link
                                || (!folder.toRealPath().startsWith(entry.toRealPath())
                                        && followed.add(entry.toRealPath())));
                if (enter && !walk(entry, name + "/", followed, skips, more)) {
                    return false;
                }
            }
            return true;
        } catch (NoSuchFileException e) {
            return true;
        } catch (IOException | DirectoryIteratorException e) {
            throw new StoreOutage("cannot list " + folder + ": " + e);
        }
    }

    /** Links are followed to check the roots only for what exists, since that takes a call for each folder on the way. */
    private Optional<BasicFileAttributes> existing(StorePath path) {
        Path named = FileNames.resolve(mounted(), path.toString());
        Optional<BasicFileAttributes> found = attributes(named);
        found.ifPresent(ignored -> roots.inside(named));
        return found;
    }

    private Path resolve(StorePath path) {
        return roots.inside(FileNames.resolve(mounted(), path.toString()));
    }

    private Path named(StorePath path) {
        return FileNames.resolve(roots.named(host), path.toString());
    }

    /** The inode and the device are no part of the version, because each replica has its own mount. */
    private static File file(String name, BasicFileAttributes found) {
        Instant modified = found.lastModifiedTime().toInstant();
        return new File(name, found.size(), modified, found.size() + " " + modified);
    }

    private Path mounted() {
        Path folder = roots.named(host);
        if (!Files.isDirectory(folder)) {
            throw new StoreOutage("the folder " + FileNames.text(folder) + " is missing or not mounted");
        }
        return folder;
    }

    private static Optional<BasicFileAttributes> attributes(Path path) {
        try {
            return Optional.of(Files.readAttributes(path, BasicFileAttributes.class));
        } catch (NoSuchFileException e) {
            return Optional.empty();
        } catch (IOException e) {
            // A file in place of a folder on the way means that the path does not exist.
            for (Path above = path.getParent(); above != null; above = above.getParent()) {
                if (Files.isRegularFile(above)) {
                    return Optional.empty();
                }
            }
            throw new StoreOutage("cannot read " + path + ": " + e);
        }
    }
}
