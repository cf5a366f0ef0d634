package dev.sliced.outbound;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import org.apache.commons.lang3.Strings;

/**
 * Decides which hosts may be called. The HTTP client resolves names through it, and so connects to exactly the
 * address that was checked.
 */
public record Destinations(List<String> allowedHosts) {
    // Cloud metadata services use link-local addresses, and this IPv6 address on AWS.
    private static final String IPV6_METADATA = "fd00:ec2:0:0:0:0:0:254";

    private static final Set<String> METADATA_NAMES = Set.of(
            "metadata", "metadata.google.internal", "metadata.goog", "instance-data", "instance-data.ec2.internal");

    /** A refusal by these rules. A resolver can throw no other kind of exception. */
    static final class Refused extends UnknownHostException {
        Refused(String message) {
            super(message);
        }
    }

    /**
     * For a connection that a driver opens by itself. Its name was checked before it was looked up, unless a server
     * redirected to it.
     */
    public void check(InetSocketAddress target) throws UnknownHostException {
        checkName(target.getHostString());
        if (target.isUnresolved()) {
            throw new UnknownHostException(target.getHostString());
        }
        checkAddress(target.getAddress());
    }

    public InetAddress[] resolve(String host) throws UnknownHostException {
        checkName(host);
        InetAddress[] addresses = InetAddress.getAllByName(host);
        for (InetAddress address : addresses) {
            checkAddress(address);
        }
        return addresses;
    }

    /**
     * Checks a host that a proxy will resolve and connect to. A name that only the proxy can resolve passes, unless it
     * is a known name of a metadata service.
     */
    void checkBehindProxy(String host) throws Refused {
        try {
            resolve(host);
        } catch (Refused e) {
            throw e;
        } catch (UnknownHostException e) {
            Optional<String> refusal = refusalOfUnresolved(host);
            if (refusal.isPresent()) {
                throw new Refused(refusal.get());
            }
        }
    }

    static Optional<String> refusalOfUnresolved(String host) {
        return Urls.isIpAddress(host) || METADATA_NAMES.contains(normalised(host))
                ? Optional.of(host + " may be a link-local address, which Sliced never calls")
                : Optional.empty();
    }

    private static String normalised(String host) {
        return Strings.CS.removeEnd(host.toLowerCase(Locale.ROOT), ".");
    }

    void checkName(String host) throws Refused {
        String name = normalised(host);
        boolean allowed = allowedHosts.isEmpty()
                || allowedHosts.stream()
                        .map(pattern -> pattern.strip().toLowerCase(Locale.ROOT))
                        .anyMatch(pattern ->
                                pattern.startsWith("*.") ? name.endsWith(pattern.substring(1)) : name.equals(pattern));
        if (!allowed) {
            throw new Refused(host + " is not in SLICED_ALLOWED_HOSTS");
        }
    }

    static void checkAddress(InetAddress address) throws Refused {
        if (address.isLinkLocalAddress()
                || address.isMulticastAddress()
                || address.getHostAddress().equals(IPV6_METADATA)) {
            throw new Refused(
                    address.getHostAddress() + " is a link-local or multicast address, which Sliced never calls");
        }
    }
}
