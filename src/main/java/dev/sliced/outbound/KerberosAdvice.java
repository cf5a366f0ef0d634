package dev.sliced.outbound;

import static java.util.stream.Collectors.joining;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import javax.security.auth.kerberos.KerberosPrincipal;
import javax.security.auth.kerberos.KeyTab;
import org.apache.commons.lang3.exception.ExceptionUtils;

/** Turns the errors of Java's Kerberos client, which seldom name their cause, into messages that say what to do. */
final class KerberosAdvice {
    static final String CONFIGURATION = "java.security.krb5.conf";

    // The error codes of RFC 4120, as Java puts them into its messages.
    private static final String UNKNOWN_CLIENT = "(6)";
    private static final String UNKNOWN_SERVER = "(7)";
    private static final String REVOKED = "(18)";
    private static final List<String> WRONG_KEY = List.of("(24)", "(31)", "Checksum failed");
    private static final String CLOCK_SKEW = "(37)";

    private KerberosAdvice() {}

    static String onLogin(Exception failure, String principal, Path keytab) {
        String said = messages(failure);
        String configuration = System.getProperty(CONFIGURATION);
        if (configuration != null && !new File(configuration).canRead()) {
            return "KRB5_CONFIG names " + configuration + ", which cannot be read";
        }
        if (said.contains("krb5.conf loading failed") || said.contains("Illegal config content")) {
            return "Java cannot load " + configuration()
                    + "; check its syntax, and remove any include or includedir line whose target is not on this machine";
        }
        if (!isKeytab(keytab)) {
            return "the file " + keytab.getFileName() + " is not a keytab; is it empty, or still in base64?";
        }
        if (lacksKey(keytab, principal)) {
            return "the keytab has no usable key for " + principal
                    + "; set principal to a name that klist -kte shows with an AES key";
        }
        if (said.contains(UNKNOWN_CLIENT)) {
            return "the KDC does not know " + principal
                    + "; check principal and its letter case, and the realm's kdc in KRB5_CONFIG";
        }
        if (said.contains(REVOKED)) {
            return "the KDC has disabled or locked " + principal + "; ask its administrator";
        }
        return refusesKey(failure)
                ? "the KDC does not accept the keytab's key for " + principal + "; export the keytab again"
                : general(failure);
    }

    static boolean refusesKey(Exception failure) {
        return WRONG_KEY.stream().anyMatch(messages(failure)::contains);
    }

    static boolean lacksServer(Exception failure) {
        return messages(failure).contains(UNKNOWN_SERVER);
    }

    static String onTicket(Exception failure, String host) {
        if (!lacksServer(failure)) {
            return general(failure);
        }
        return Urls.isIpAddress(host)
                ? byName(host)
                : "the KDC does not know HTTP/" + host
                        + "; use the host name that the server's principal has, and check [domain_realm] in KRB5_CONFIG";
    }

    /** Hadoop's servers answer a bad token with 403, which they also use for missing rights. */
    static Optional<String> onRefusal(Answer answer, String host, String principal) {
        boolean badToken = answer.status() == 401 || (answer.status() == 403 && answer.isPage());
        if (!badToken) {
            return Optional.empty();
        }
        if (answer.status() == 401 && answer.asksFor("Basic") && !answer.asksFor("Negotiate")) {
            return Optional.of("it asks for a password and not for Kerberos, so give userName and password");
        }
        return Optional.of(
                Urls.isIpAddress(host)
                        ? byName(host)
                        : "it does not accept " + principal + "; check that its principal is HTTP/" + host
                                + ", that the clocks agree, and that this user has access");
    }

    private static String byName(String address) {
        return "Kerberos knows a server by its name, so replace the IP address " + address
                + " by the host name in the server's principal, HTTP/NAME";
    }

    private static String general(Exception failure) {
        String said = messages(failure);
        if (said.contains(CLOCK_SKEW)) {
            return "this machine's clock is too far from the KDC's; synchronise them";
        }
        if (said.matches("(?s).*(Cannot (locate|get) (KDC|kdc|default realm)|Unable to locate KDC).*")) {
            return configuration()
                    + " names no KDC for the realm; check the letter case of the realm in principal, and set KRB5_CONFIG to the cluster's krb5.conf";
        }
        String cause = String.valueOf(ExceptionUtils.getRootCause(failure).getMessage());
        return ExceptionUtils.indexOfType(failure, IOException.class) >= 0
                        || said.matches("(?s).*(Connection refused|timed out|Port Unreachable).*")
                ? "the KDC cannot be reached at its address in " + configuration() + " (" + cause + ")"
                : cause.strip();
    }

    private static String configuration() {
        return System.getProperty(CONFIGURATION, "/etc/krb5.conf");
    }

    /** A keytab starts with the byte 5. */
    private static boolean isKeytab(Path file) {
        try (InputStream in = Files.newInputStream(file)) {
            return in.read() == 5;
        } catch (IOException e) {
            return false;
        }
    }

    private static boolean lacksKey(Path keytab, String principal) {
        try {
            return KeyTab.getUnboundInstance(keytab.toFile()).getKeys(new KerberosPrincipal(principal)).length == 0;
        } catch (IllegalArgumentException e) {
            // The name has no realm and there is no default one, which the login's own error says.
            return false;
        }
    }

    private static String messages(Exception failure) {
        return ExceptionUtils.getThrowableList(failure).stream()
                .map(Throwable::toString)
                .collect(joining("\n"));
    }
}
