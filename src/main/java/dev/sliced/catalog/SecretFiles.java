package dev.sliced.catalog;

import dev.sliced.definition.Kind;
import dev.sliced.definition.LinkedService;
import dev.sliced.definition.Refusal;
import dev.sliced.definition.json.Documents;
import dev.sliced.definition.json.Encodings;
import dev.sliced.definition.json.Findings;
import dev.sliced.definition.json.Secrets;
import dev.sliced.home.Home;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.springframework.stereotype.Component;
import tools.jackson.databind.node.ObjectNode;

/**
 * Fills in the secrets that a linked service keeps in files. Their content is never stored, so a changed file takes
 * effect without a new registration.
 */
@Component
public final class SecretFiles {
    private static final int LARGEST = 64 << 10;

    /** The message names the file, and never quotes its content. */
    public static final class Unreadable extends RuntimeException {
        Unreadable(String message) {
            super(message);
        }
    }

    private final Optional<Path> folder;

    SecretFiles(Home home) {
        this.folder = home.setting("sliced.secrets-dir").map(Path::of);
    }

    /** Throws {@link Unreadable} if a file is missing, or its content is not a valid value. */
    public <T extends LinkedService> T fill(Stored<T> service) {
        return fill(service.definition(), service.properties());
    }

    @SuppressWarnings("unchecked") // Filling keeps the type, and so the class.
    public <T extends LinkedService> T fill(T service, ObjectNode properties) {
        Map<String, String> files = service instanceof LinkedService.Other ? Map.of() : Secrets.files(properties);
        if (files.isEmpty()) {
            return service;
        }
        ObjectNode filled = properties.deepCopy();
        files.forEach((key, file) -> filled.withObjectProperty("typeProperties").put(key, read(file)));
        try {
            return (T) Documents.readStored(Kind.LINKED_SERVICE, filled);
        } catch (Refusal e) {
            throw new Unreadable("the content of the secret file " + String.join(" or ", files.values())
                    + " does not fit: " + e.getMessage());
        }
    }

    private String read(String name) {
        Path root = folder.orElseThrow(() ->
                new Unreadable("the secret file " + name + " cannot be read, because SLICED_SECRETS_DIR is not set"));
        try {
            // Follow links that stay inside the folder, because Kubernetes mounts each key as such a link.
            Path file = root.resolve(name).toRealPath();
            if (!file.startsWith(root.toRealPath()) || !Files.isRegularFile(file) || Files.size(file) > LARGEST) {
                throw new Unreadable("the secret file " + name + " must be a small file inside SLICED_SECRETS_DIR");
            }
            return Encodings.decode(Files.readAllBytes(file), new Findings()).replaceFirst("[\r\n]+\\z", "");
        } catch (IOException | InvalidPathException | Refusal e) {
            throw new Unreadable("the secret file " + name + " is missing from SLICED_SECRETS_DIR, or cannot be read");
        }
    }
}
