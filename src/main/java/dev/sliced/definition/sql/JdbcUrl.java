package dev.sliced.definition.sql;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import java.net.URLDecoder;
import java.util.HashMap;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Takes a JDBC URL apart. The driver never sees the user's text, only a URL that is rebuilt from the checked parts. */
public final class JdbcUrl {
    private static final Pattern WITH_QUERY =
            Pattern.compile("(?i)jdbc:(postgresql|mariadb|mysql)://([^/?]*)(?:/([^/?]*))?(?:\\?(.*))?");
    private static final Pattern OF_SQL_SERVER =
            Pattern.compile("(?i)jdbc:sqlserver://([^;\\\\]*)(?:\\\\([^;:]*))?(:\\d+)?(?:;(.*))?");

    private JdbcUrl() {}

    /** No error quotes the URL, which may hold a secret. */
    public static DatabaseAddress parse(String url) {
        Matcher withQuery = WITH_QUERY.matcher(url.strip());
        if (withQuery.matches()) {
            Product product = withQuery.group(1).equalsIgnoreCase("postgresql") ? Product.POSTGRESQL : Product.MYSQL;
            if (withQuery.group(2).contains("@")) {
                throw new IllegalArgumentException(
                        "may hold no user and no password; give them as userName and password");
            }
            String database = decode(requireNonNullElse(withQuery.group(3), ""));
            if (database.isEmpty()) {
                throw new IllegalArgumentException("must name the database after the host, as in //host/shop");
            }
            return DatabaseAddress.of(
                    product, withQuery.group(2), database, options(product, withQuery.group(4), "&", JdbcUrl::decode));
        }
        Matcher sqlServer = OF_SQL_SERVER.matcher(url.strip());
        if (!sqlServer.matches()) {
            throw new IllegalArgumentException(
                    "must start with jdbc:postgresql://, jdbc:mariadb://, jdbc:mysql:// or jdbc:sqlserver://, and name one host");
        }
        Map<String, String> options = options(
                Product.SQL_SERVER,
                requireNonNullElse(sqlServer.group(4), "").replaceFirst("(?i)(^|;)\\s*database=", "$1databaseName="),
                ";",
                value -> value.strip().replaceFirst("^\\{(.*)}$", "$1"));
        if (sqlServer.group(2) != null) {
            DriverOptions.add(Product.SQL_SERVER, "instanceName", sqlServer.group(2), options);
        }
        String database = requireNonNullElse(options.remove("databaseName"), "");
        return DatabaseAddress.of(
                Product.SQL_SERVER, sqlServer.group(1) + requireNonNullElse(sqlServer.group(3), ""), database, options);
    }

    private static Map<String, String> options(
            Product product, @Nullable String text, String separator, UnaryOperator<String> unescape) {
        Map<String, String> options = new HashMap<>();
        for (String pair : requireNonNullElse(text, "").split(separator, -1)) {
            if (!pair.isBlank()) {
                String[] parts = pair.split("=", 2);
                DriverOptions.add(product, parts[0], parts.length == 1 ? "true" : unescape.apply(parts[1]), options);
            }
        }
        return options;
    }

    private static String decode(String text) {
        try {
            return URLDecoder.decode(text, UTF_8);
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException("has a % that two hexadecimal digits do not follow; write it as %25");
        }
    }
}
