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
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.springframework.stereotype.Component;
import tools.jackson.databind.node.ObjectNode;

/** Fills in the secrets that a linked service keeps in files. They are never stored, so a changed file takes effect by itself. */
@Component
public final class SecretFiles {
    private static final int LARGEST = 64 << 10;

    /** Its message names the file, and nothing of its content. */
    public static final class Unreadable extends RuntimeException {
        Unreadable(String message) {
            super(message);
        }
    }

    private final Optional<Path> folder;

    SecretFiles(Home home) {
        this.folder = home.setting("sliced.secrets-dir").map(Path::of);
    }

    /** Throws {@link Unreadable} if a file is missing or its content does not fit. */
    public <T extends LinkedService> T fill(Stored<T> service) {
        return fill(service.definition(), service.properties());
    }

    @SuppressWarnings("unchecked") // The type property is the same, and so is the class.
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
            // Kubernetes mounts each key as a link within the folder.
            Path file = root.resolve(name).toRealPath();
            if (!file.startsWith(root.toRealPath()) || !Files.isRegularFile(file) || Files.size(file) > LARGEST) {
                throw new Unreadable("the secret file " + name + " must be a small file inside SLICED_SECRETS_DIR");
            }
            return Encodings.decode(Files.readAllBytes(file), new Findings()).replaceFirst("[\r\n]+\\z", "");
        } catch (IOException | Refusal e) {
            throw new Unreadable("the secret file " + name + " is missing from SLICED_SECRETS_DIR, or cannot be read");
        }
    }
}
