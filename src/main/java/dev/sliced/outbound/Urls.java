package dev.sliced.outbound;

import java.util.Locale;
import java.util.regex.Pattern;
import org.apache.commons.lang3.Strings;

/**
 * Takes parts out of URLs. It works on text, since an address may hold a placeholder or come from a server unchecked.
 */
public final class Urls {
    private static final Pattern IPV4 =
            Pattern.compile("(?i)(0x\\p{XDigit}*+|\\d++)(\\.(0x\\p{XDigit}*+|\\d++)){0,3}\\.?");

    private Urls() {}

    /** The host and the port, if there is one. */
    public static String authority(String url) {
        return url.replaceFirst("(?s)^\\w+://([^/?#]*).*", "$1");
    }

    public static String host(String url) {
        return authority(url).replaceFirst(":\\d*$", "").toLowerCase(Locale.ROOT);
    }

    public static boolean usesTls(String url) {
        return Strings.CI.startsWith(url, "https:");
    }

    /** Whether both have the same scheme, host and port. */
    public static boolean sameOrigin(String one, String other) {
        return origin(one).equals(origin(other));
    }

    private static String origin(String url) {
        return url.toLowerCase(Locale.ROOT)
                .replaceFirst("(?s)^([a-z]+://[^/?#]*).*", "$1")
                .replaceFirst("^(https://.*):443$|^(http://.*):80$", "$1$2");
    }

    /** Whether the host is an IP address in any spelling that some client accepts, such as {@code 0x7f.1}. */
    static boolean isIpAddress(String host) {
        return host.contains(":") || IPV4.matcher(host).matches();
    }
}
