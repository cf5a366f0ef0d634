package dev.sliced.home;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.SecureRandom;
import java.util.Base64;
import java.util.HexFormat;
import java.util.Optional;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.core.env.Environment;
import org.springframework.stereotype.Component;

/** The folder {@code SLICED_HOME}. Nothing is created in it until something needs it. */
@Component
public final class Home {
    private static final Logger log = LoggerFactory.getLogger(Home.class);
    private static final SecureRandom RANDOM = new SecureRandom();

    private final Environment environment;
    private final Path path;

    public Home(Environment environment) {
        this.environment = environment;
        this.path = FileNames.ofSetting("SLICED_HOME", setting("sliced.home").orElse(".sliced"));
    }

    public Path path() {
        return path;
    }

    /** An empty value counts as unset. */
    public Optional<String> setting(String name) {
        return Optional.ofNullable(environment.getProperty(name))
                .map(String::strip)
                .filter(value -> !value.isEmpty());
    }

    public boolean usesEmbeddedDatabase() {
        return setting("spring.datasource.url").isEmpty();
    }

    private boolean keepsLocalState() {
        return !setting("sliced.local-state").orElse("true").equalsIgnoreCase("false");
    }

    public String adminToken() {
        return setting("sliced.admin-token").orElseGet(() -> generated("admin-token", HexFormat.of()::formatHex));
    }

    public String secretKey() {
        return setting("sliced.secret-key").orElseGet(() -> {
            // Refuse to generate a key: it would be lost with this disk, while the external database keeps the
            // encrypted data.
            if (!usesEmbeddedDatabase()) {
                throw new BadSetting(
                        "With SPRING_DATASOURCE_URL you must also set SLICED_SECRET_KEY. Make one with: openssl rand -base64 32");
            }
            return generated("secret-key", Base64.getEncoder()::encodeToString);
        });
    }

    /**
     * Reads a secret from a file in this folder. A missing file is first created from 32 random bytes, readable only by
     * its owner.
     */
    public String generated(String name, Function<byte[], String> encoding) {
        if (!keepsLocalState()) {
            throw new BadSetting("SLICED_LOCAL_STATE is false, so nothing is generated and no embedded database starts."
                    + " Set SPRING_DATASOURCE_URL, SLICED_SECRET_KEY and SLICED_ADMIN_TOKEN.");
        }
        Path file = path.resolve(name);
        try {
            if (!Files.exists(file)) {
                byte[] random = new byte[32];
                RANDOM.nextBytes(random);
                Files.createDirectories(path);
                Path partial = Files.createTempFile(
                        path,
                        name,
                        ".partial",
                        PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
                Files.writeString(
                        partial, encoding.apply(random) + "\n", StandardOpenOption.WRITE, StandardOpenOption.SYNC);
                Files.move(partial, file, StandardCopyOption.ATOMIC_MOVE);
                log.info("Generated {}", file);
            }
            String secret = Files.readString(file).strip();
            if (secret.isEmpty()) {
                throw new BadSetting(file + " is empty. Restore it, or delete it to have a new one generated.");
            }
            return secret;
        } catch (IOException e) {
            throw new BadSetting(
                    "Cannot keep " + file + "; set SLICED_HOME to a folder that this user may write to. " + e);
        }
    }
}
