package dev.sliced.definition.sql;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.toMap;

import dev.sliced.text.Words;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** An ADO.NET connection string for SQL Server, read into the terms of the JDBC driver. No error quotes a value. */
public final class AdoConnectionString {
    private static final Pattern SETTING = Pattern.compile(
            "\\G[\\s;]*+([^=;]++)=[ \\t]*+(?:\"((?:[^\"]++|\"\")*+)\"\\s*+|'((?:[^']++|'')*+)'\\s*+|([^;]*+))(?:;|\\z)");
    private static final Pattern SERVER = Pattern.compile("(?is)(?:tcp:)?\\s*([^\\\\,]*)(?:\\\\([^,]*))?(,.*)?");

    /** Each keyword, in lower case and without spaces, with the name that stands for all its synonyms. */
    private static final Map<String, String> KEYWORDS = Stream.of(
                    "server datasource address addr networkaddress",
                    "database initialcatalog",
                    "user userid uid username",
                    "password pwd",
                    "integratedsecurity trusted_connection",
                    "authentication",
                    "encrypt",
                    "trustservercertificate",
                    "hostnameincertificate",
                    "connecttimeout connectiontimeout timeout",
                    "applicationname app",
                    "applicationintent",
                    "multisubnetfailover")
            .flatMap(line -> Stream.of(line.split(" ")).map(synonym -> Map.entry(synonym, line.split(" ", 2)[0])))
            .collect(toMap(Map.Entry::getKey, Map.Entry::getValue));

    /** They tune a .NET client, and mean nothing to the server. */
    private static final Set<String> IGNORED = Set.of(
            "persistsecurityinfo",
            "multipleactiveresultsets",
            "pooling",
            "minpoolsize",
            "maxpoolsize",
            "packetsize",
            "workstationid",
            "wsid",
            "connectretrycount",
            "connectretryinterval",
            "connectionlifetime",
            "loadbalancetimeout",
            "enlist",
            "asynchronousprocessing",
            "async",
            "typesystemversion",
            "commandtimeout",
            "transparentnetworkipresolution");

    private static final Set<String> UNSUPPORTED = Set.of(
            "attachdbfilename",
            "failoverpartner",
            "columnencryptionsetting",
            "userinstance",
            "currentlanguage",
            "language",
            "networklibrary",
            "provider",
            "driver",
            "servercertificate");

    private final Map<String, String> settings = new HashMap<>();

    public AdoConnectionString(String text) {
        Matcher setting = SETTING.matcher(text);
        int end = 0;
        for (int number = 1; setting.find(); number++, end = setting.end()) {
            add(
                    number,
                    Words.key(setting.group(1)).replaceAll("\\s", ""),
                    setting.group(2) != null
                            ? setting.group(2).replace("\"\"", "\"")
                            : setting.group(3) != null
                                    ? setting.group(3).replace("''", "'")
                                    : setting.group(4).strip());
        }
        if (!text.substring(end).matches("[\\s;]*") || !settings.containsKey("server")) {
            throw new IllegalArgumentException(
                    "must be like Server=tcp:HOST,1433;Database=NAME;User ID=USER;Password=SECRET, with quotes around a value that has a semicolon");
        }
        if (!settings.getOrDefault("authentication", "SqlPassword").matches("(?i)Sql ?Password")) {
            throw new IllegalArgumentException(
                    "Sliced signs in with an SQL login or a Windows account, and not through Entra ID; leave Authentication out");
        }
    }

    private void add(int number, String keyword, String value) {
        String name = KEYWORDS.get(keyword);
        if (name != null) {
            settings.put(name, value);
        } else if (UNSUPPORTED.contains(keyword)) {
            throw new IllegalArgumentException("has the setting '" + keyword + "', which Sliced does not support");
        } else if (!IGNORED.contains(keyword)) {
            // The unknown word may be the rest of a password that has a semicolon.
            throw new IllegalArgumentException("its setting number " + number + " is not one that Sliced knows"
                    + Words.didYouMean(keyword, KEYWORDS.keySet()) + " (a value with a semicolon must be in quotes)");
        }
    }

    /** ADO.NET does not encrypt unless it is told to, but Azure's servers demand it. */
    public DatabaseAddress address(Product product, boolean encryptByDefault) {
        String source = settings.getOrDefault("server", "");
        Matcher server = SERVER.matcher(source);
        if (!server.matches() || source.matches("(?is)(np:|lpc:|admin:|\\(localdb\\)).*")) {
            throw new IllegalArgumentException("the server must be reached over TCP, as in Server=tcp:HOST,1433");
        }
        Map<String, String> options = new HashMap<>();
        BiConsumer<String, @Nullable String> option = (name, value) ->
                Optional.ofNullable(value).ifPresent(given -> DriverOptions.add(product, name, given, options));
        option.accept("instanceName", server.group(2));
        option.accept(
                "encrypt",
                "strict".equalsIgnoreCase(settings.get("encrypt"))
                        ? "strict"
                        : String.valueOf(flag("encrypt").orElse(encryptByDefault)));
        Stream.of("trustservercertificate", "multisubnetfailover")
                .forEach(name -> flag(name).ifPresent(value -> option.accept(name, value.toString())));
        Stream.of("hostnameincertificate", "applicationintent", "applicationname")
                .forEach(name -> option.accept(name, settings.get(name)));
        if (!settings.getOrDefault("connecttimeout", "0").matches("\\d{1,4}")) {
            throw new IllegalArgumentException("its Connect Timeout must be a number of seconds");
        }
        option.accept("loginTimeout", settings.get("connecttimeout"));
        String host = server.group(1).strip().replaceFirst("(?i)^(\\.|\\(local\\))$", "localhost");
        return DatabaseAddress.of(
                product,
                host + requireNonNullElse(server.group(3), ""),
                settings.getOrDefault("database", ""),
                options);
    }

    public Optional<String> user() {
        return Optional.ofNullable(settings.get("user")).filter(user -> !user.isEmpty());
    }

    public Optional<String> password() {
        return Optional.ofNullable(settings.get("password"));
    }

    public boolean asksForWindowsAccount() {
        return flag("integratedsecurity").orElse(false);
    }

    private Optional<Boolean> flag(String name) {
        return Optional.ofNullable(settings.get(name)).map(value -> switch (Words.key(value)) {
            case "true", "yes", "sspi", "mandatory" -> true;
            case "false", "no", "optional" -> false;
            default -> throw new IllegalArgumentException("its setting '" + name + "' must be True or False");
        });
    }
}
