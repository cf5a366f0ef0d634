package dev.sliced.outbound;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Locale;
import org.apache.hc.client5.http.DnsResolver;

/**
 * Decides which hosts may be called. It is the HTTP client's DNS resolver, so the client connects to exactly the
 * address that was checked.
 */
public record Destinations(List<String> allowedHosts) implements DnsResolver {
    // Cloud metadata services use link-local addresses, and this IPv6 address on AWS.
    private static final String IPV6_METADATA = "fd00:ec2:0:0:0:0:0:254";

    @Override
    public InetAddress[] resolve(String host) throws UnknownHostException {
        checkName(host);
        InetAddress[] addresses = InetAddress.getAllByName(host);
        for (InetAddress address : addresses) {
            checkAddress(address);
        }
        return addresses;
    }

    @Override
    public String resolveCanonicalHostname(String host) {
        return host;
    }

    void checkName(String host) throws UnknownHostException {
        String name = host.toLowerCase(Locale.ROOT).replaceFirst("\\.$", "");
        boolean allowed = allowedHosts.isEmpty()
                || allowedHosts.stream()
                        .map(pattern -> pattern.strip().toLowerCase(Locale.ROOT))
                        .anyMatch(pattern ->
                                pattern.startsWith("*.") ? name.endsWith(pattern.substring(1)) : name.equals(pattern));
        if (!allowed) {
            throw new UnknownHostException(host + " is not in SLICED_ALLOWED_HOSTS");
        }
    }

    static void checkAddress(InetAddress address) throws UnknownHostException {
        if (address.isLinkLocalAddress()
                || address.isMulticastAddress()
                || address.getHostAddress().equals(IPV6_METADATA)) {
            throw new UnknownHostException(
                    address.getHostAddress() + " is a link-local or multicast address, which Sliced never calls");
        }
    }
}
