package dev.sliced.outbound;

import dev.sliced.home.BadSetting;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.hc.client5.http.auth.UsernamePasswordCredentials;
import org.apache.hc.client5.http.impl.auth.BasicScheme;
import org.apache.hc.client5.http.protocol.HttpClientContext;
import org.apache.hc.core5.http.HttpHost;
import org.jspecify.annotations.Nullable;
import org.springframework.security.web.util.matcher.IpAddressMatcher;

/** The HTTP proxy of {@code SLICED_PROXY}, and the hosts that {@code SLICED_NO_PROXY} exempts from it. */
public final class Proxy {
    private static final Pattern EXEMPTION =
            Pattern.compile("(?:\\*?\\.)?([\\w.-]+|\\[[\\p{XDigit}:.]+])(?::(\\d{1,5}))?");

    private static final Pattern IP_ADDRESS = Pattern.compile("\\d{1,3}(\\.\\d{1,3}){3}|.*:.*");
    private static final Pattern BRACKETS_OR_LAST_DOT = Pattern.compile("^\\[|]$|\\.$");

    private final HttpHost address;
    private final @Nullable UsernamePasswordCredentials credentials;
    private final List<Predicate<HttpHost>> exemptions;

    /** Throws {@link BadSetting}, which never quotes the address, since that may hold a password. */
    public Proxy(String url, String noProxy) {
        URI uri = parse(url.contains("://") ? url : "http://" + url);
        this.address = new HttpHost("http", uri.getHost(), uri.getPort() < 0 ? 80 : uri.getPort());
        String[] user = uri.getUserInfo() == null
                ? null
                : (uri.getUserInfo() + (uri.getUserInfo().contains(":") ? "" : ":")).split(":", 2);
        this.credentials = user == null ? null : new UsernamePasswordCredentials(user[0], user[1].toCharArray());
        this.exemptions = Stream.of(noProxy.toLowerCase(Locale.ROOT).split("[,\\s]+"))
                .filter(entry -> !entry.isEmpty())
                .map(Proxy::exemption)
                .toList();
    }

    HttpHost address() {
        return address;
    }

    boolean serves(HttpHost target) {
        return exemptions.stream().noneMatch(exemption -> exemption.test(target));
    }

    /** Sends the proxy's password with the first request, so that no POST has to be repeated after a challenge. */
    void signIn(HttpClientContext context) {
        if (credentials != null) {
            BasicScheme scheme = new BasicScheme();
            scheme.initPreemptive(credentials);
            context.resetAuthExchange(address, scheme);
        }
    }

    private static URI parse(String url) {
        String rule = "SLICED_PROXY must be like http://proxy.example:3128 or http://user:password@proxy.example:3128,"
                + " with special characters percent-encoded.";
        try {
            URI uri = new URI(url);
            if (!url.matches("(?i)http://[^/?#]+/?") || uri.getHost() == null || uri.getPort() > 65_535) {
                throw new BadSetting(rule);
            }
            return uri;
        } catch (URISyntaxException e) {
            throw new BadSetting(rule);
        }
    }

    /** As in curl, a name covers its subdomains, and a range covers only hosts that are given as IP addresses. */
    private static Predicate<HttpHost> exemption(String entry) {
        if (entry.equals("*")) {
            return target -> true;
        }
        Matcher name = EXEMPTION.matcher(entry);
        if (name.matches()) {
            String domain = "." + bare(name.group(1));
            int port = name.group(2) == null ? -1 : Integer.parseInt(name.group(2));
            return target ->
                    ("." + bare(target.getHostName())).endsWith(domain) && (port < 0 || port == portOf(target));
        }
        try {
            IpAddressMatcher range = new IpAddressMatcher(entry);
            return target -> IP_ADDRESS.matcher(bare(target.getHostName())).matches()
                    && range.matches(bare(target.getHostName()));
        } catch (IllegalArgumentException e) {
            throw new BadSetting(
                    "SLICED_NO_PROXY takes names, addresses and ranges such as .example.com,10.0.0.0/8, but has '"
                            + entry + "'.");
        }
    }

    private static int portOf(HttpHost target) {
        return target.getPort() >= 0 ? target.getPort() : target.getSchemeName().equals("https") ? 443 : 80;
    }

    private static String bare(String host) {
        return BRACKETS_OR_LAST_DOT.matcher(host.toLowerCase(Locale.ROOT)).replaceAll("");
    }
}
