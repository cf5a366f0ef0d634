package dev.sliced.home;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URI;
import java.nio.file.Path;
import org.apache.commons.lang3.StringUtils;
import org.springframework.web.util.UriUtils;

/**
 * Converts between paths and text as UTF-8. The JVM uses the locale's encoding, and services often start without a
 * locale. A non-ASCII name then cannot be opened, and is garbled in listings. Going through a file URI avoids that,
 * because it carries the raw bytes.
 */
public final class FileNames {
    private FileNames() {}

    /** {@code other} may be absolute. */
    public static Path resolve(Path absolute, String other) {
        if (StringUtils.isAsciiPrintable(other)) {
            return absolute.resolve(other);
        }
        String whole = other.startsWith("/") ? other : text(absolute) + "/" + other;
        return Path.of(URI.create("file://" + UriUtils.encodePath(whole.replaceAll("/+", "/"), UTF_8)));
    }

    public static String text(Path absolute) {
        String text = absolute.toString();
        return StringUtils.isAsciiPrintable(text)
                ? text
                : absolute.toUri().getPath().replaceFirst("/$", "");
    }

    public static String name(Path absolute) {
        String text = text(absolute);
        return text.substring(text.lastIndexOf('/') + 1);
    }

    /**
     * The folder that a setting names. The JVM has already decoded the setting, so a name that the locale garbled can
     * only be refused.
     */
    public static Path ofSetting(String name, String value) {
        if (value.contains("\uFFFD")) {
            throw new BadSetting(name + " names " + value
                    + ", whose name cannot be read in this locale. Start Sliced with LC_ALL=C.UTF-8.");
        }
        return Path.of(value).toAbsolutePath().normalize();
    }
}
