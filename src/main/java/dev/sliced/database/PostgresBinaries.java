package dev.sliced.database;

import dev.sliced.home.BadSetting;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Locale;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.springframework.util.FileSystemUtils;
import org.tukaani.xz.XZInputStream;

/** Unpacks the PostgreSQL build for this platform from the class path. */
final class PostgresBinaries {
    // A data folder opens only with the major version that made it, so a new major version needs an upgrade step.
    static final String MAJOR = "17";

    private PostgresBinaries() {}

    static String archiveFor(String osName, String osArch) {
        String system = osName.startsWith("Mac") ? "darwin" : osName.toLowerCase(Locale.ROOT);
        String machine = switch (osArch) {
            case "amd64", "x86_64" -> "x86_64";
            case "aarch64", "arm64" -> "arm_64";
            default -> osArch;
        };
        return "/postgres-" + system + "-" + machine + ".txz";
    }

    /** Returns the folder that holds {@code bin}. */
    static Path unpackInto(Path parent) throws IOException {
        String name = archiveFor(System.getProperty("os.name"), System.getProperty("os.arch"));
        URL archive = PostgresBinaries.class.getResource(name);
        if (archive == null) {
            throw new BadSetting("This build has no embedded PostgreSQL for this platform (" + name
                    + "). Set SPRING_DATASOURCE_URL.");
        }
        // The archive's size identifies the build, so a release with a new minor version unpacks it into a new folder.
        Path target = parent.resolve(
                "server-" + MAJOR + "-" + archive.openConnection().getContentLengthLong());
        if (Files.isDirectory(target)) {
            return target;
        }
        Path partial = parent.resolve("server.partial");
        FileSystemUtils.deleteRecursively(partial);
        try (TarArchiveInputStream tar =
                new TarArchiveInputStream(new XZInputStream(new BufferedInputStream(archive.openStream())))) {
            for (TarArchiveEntry entry; (entry = tar.getNextEntry()) != null; ) {
                Path file = entry.resolveIn(partial);
                Files.createDirectories(entry.isDirectory() ? file : file.getParent());
                if (entry.isSymbolicLink()) {
                    Files.createSymbolicLink(file, Path.of(entry.getLinkName()));
                } else if (entry.isLink()) {
                    Files.createLink(file, partial.resolve(entry.getLinkName()));
                } else if (!entry.isDirectory()) {
                    Files.copy(tar, file);
                    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rwxr-xr-x"));
                }
            }
        }
        return Files.move(partial, target, StandardCopyOption.ATOMIC_MOVE);
    }
}
