package dev.sliced.definition.sql;

import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Where a database is. {@code options} are the driver's, and have passed {@link DriverOptions}. It holds no secret. */
public record DatabaseAddress(
        Product product, String host, @Nullable Integer port, String database, Map<String, String> options) {
    private static final Pattern SERVER =
            Pattern.compile("(\\[[\\p{XDigit}:.]{2,45}]|[^:,\\[\\]]{1,255}?)\\s*(?:[:,]\\s*(\\d{1,5}))?");
    private static final Pattern HOST = Pattern.compile("\\[[\\p{XDigit}:.]+]|[\\w.-]+");
    private static final Pattern PLACEHOLDER = Pattern.compile("<[^<>]*>");
    private static final int LONGEST_NAME = 128;

    /**
     * Reads {@code host}, {@code host:port} or {@code host,port}. An error does not quote the text, which may hold a
     * secret.
     */
    public static DatabaseAddress of(Product product, String server, String database, Map<String, String> options) {
        Matcher parts = SERVER.matcher(server.strip());
        if (!parts.matches()
                || !HOST.matcher(PLACEHOLDER.matcher(parts.group(1)).replaceAll("x"))
                        .matches()) {
            throw new IllegalArgumentException(
                    "the server must be one host name or IP address, with or without a port");
        }
        Integer port = parts.group(2) == null ? null : Integer.valueOf(parts.group(2));
        if (port != null && (port < 1 || port > 65_535)) {
            throw new IllegalArgumentException("the port must be from 1 to 65535");
        }
        if (database.length() > LONGEST_NAME || database.chars().anyMatch(Character::isISOControl)) {
            throw new IllegalArgumentException(
                    "the database's name may have " + LONGEST_NAME + " characters, and no control character");
        }
        return new DatabaseAddress(product, parts.group(1), port, database, Map.copyOf(options));
    }

    /** Stands in for an address that a secret file or a placeholder hides. */
    public static DatabaseAddress unfilled(Product product) {
        return new DatabaseAddress(product, "<server>", /* port= */ null, "", Map.of());
    }

    public boolean hasPlaceholder() {
        return !HOST.matcher(host).matches();
    }

    public String server() {
        return port == null ? host : host + ":" + port;
    }

    @Override
    public String toString() {
        return server() + (options.containsKey("instanceName") ? "\\" + options.get("instanceName") : "") + "/"
                + database;
    }
}
