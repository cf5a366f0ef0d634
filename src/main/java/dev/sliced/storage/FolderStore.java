package dev.sliced.storage;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sliced.definition.StorePath;
import java.io.File;
import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Predicate;
import org.springframework.web.util.UriUtils;

/** A folder that the cluster sees at the same path. */
final class FolderStore implements Store {
    private final String host;
    private final FileRoots roots;

    FolderStore(String host, FileRoots roots) {
        this.host = host;
        this.roots = roots;
    }

    @Override
    public OptionalLong size(StorePath file) {
        return existing(file).filter(BasicFileAttributes::isRegularFile).stream()
                .mapToLong(BasicFileAttributes::size)
                .findAny();
    }

    @Override
    public void list(StorePath folder, boolean recursive, Predicate<File> more) {
        if (existing(folder).filter(BasicFileAttributes::isDirectory).isPresent()) {
            walk(roots.named(host).resolve(folder.toString()), "", recursive, more);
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
    public String uri(StorePath path) {
        return "file://"
                + UriUtils.encodePath(roots.named(host).resolve(path.toString()).toString(), UTF_8)
                        .replace(",", "%2C");
    }

    @Override
    public String check() {
        Path folder = resolve(StorePath.of(""));
        if (!Files.isReadable(folder)) {
            throw new StoreOutage("the folder " + folder + " may not be read");
        }
        return "the folder " + folder + " can be read";
    }

    /** Returns false once the caller has seen enough. Links to folders are not followed, so it cannot loop. */
    private boolean walk(Path folder, String prefix, boolean recursive, Predicate<File> more) {
        try (DirectoryStream<Path> entries = Files.newDirectoryStream(folder)) {
            for (Path entry : entries) {
                String name = prefix + entry.getFileName();
                boolean link = Files.isSymbolicLink(entry);
                BasicFileAttributes found =
                        attributes(link ? roots.inside(entry) : entry).orElse(null);
                boolean goOn = found == null
                        || (found.isRegularFile()
                                ? more.test(new File(name, found.size()))
                                : !recursive || link || !found.isDirectory() || walk(entry, name + "/", true, more));
                if (!goOn) {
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
        Path named = mounted().resolve(path.toString());
        Optional<BasicFileAttributes> found = attributes(named);
        found.ifPresent(ignored -> roots.inside(named));
        return found;
    }

    private Path resolve(StorePath path) {
        return roots.inside(mounted().resolve(path.toString()));
    }

    private Path mounted() {
        Path folder = roots.named(host);
        if (!Files.isDirectory(folder)) {
            throw new StoreOutage("the folder " + folder + " is missing or not mounted");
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
