package dev.sliced.definition.sql;

import java.util.List;
import java.util.Map;

/**
 * The options that a definition may give a driver. Any other is refused, because the drivers have options that read
 * local files, load classes, or send the password to another host.
 */
public final class DriverOptions {
    private static final int LONGEST_VALUE = 1024;
    private static final List<String> OF_POSTGRESQL = List.of(
            "ssl",
            "sslmode",
            "sslNegotiation",
            "channelBinding",
            "currentSchema",
            "options",
            "connectTimeout",
            "prepareThreshold",
            "ApplicationName");
    private static final List<String> OF_MYSQL = List.of(
            "sslMode",
            "useSsl",
            "trustServerCertificate",
            "allowPublicKeyRetrieval",
            "connectionCollation",
            "sessionVariables",
            "connectTimeout");
    private static final List<String> OF_SQL_SERVER = List.of(
            "databaseName",
            "instanceName",
            "encrypt",
            "trustServerCertificate",
            "hostNameInCertificate",
            "applicationIntent",
            "multiSubnetFailover",
            "loginTimeout",
            "applicationName");

    private DriverOptions() {}

    /** Adds the option under the driver's spelling, or throws {@link IllegalArgumentException}. */
    public static void add(Product product, String name, String value, Map<String, String> options) {
        List<String> allowed = switch (product) {
            case POSTGRESQL -> OF_POSTGRESQL;
            case MYSQL -> OF_MYSQL;
            case SQL_SERVER, SYNAPSE -> OF_SQL_SERVER;
        };
        if (name.strip().matches("(?i)user(name)?|password\\d?|pwd")) {
            throw new IllegalArgumentException("may hold no user and no password; give them as userName and password");
        }
        String spelt = allowed.stream()
                .filter(name.strip()::equalsIgnoreCase)
                .findAny()
                .orElseThrow(() -> new IllegalArgumentException(
                        "the driver option " + (name.matches("[A-Za-z]{1,60}") ? "'" + name + "' " : "")
                                + "is not allowed; these are: " + String.join(", ", allowed)));
        if (value.length() > LONGEST_VALUE || value.chars().anyMatch(Character::isISOControl)) {
            throw new IllegalArgumentException(
                    "the option " + spelt + " may have " + LONGEST_VALUE + " characters, and no control character");
        }
        if (options.put(spelt, value) != null) {
            throw new IllegalArgumentException("names the option " + spelt + " twice");
        }
    }
}
