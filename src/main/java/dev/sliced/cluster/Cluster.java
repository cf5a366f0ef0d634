package dev.sliced.cluster;

import static java.util.Objects.requireNonNullElse;

import dev.sliced.definition.LinkedService;
import dev.sliced.outbound.Answer;
import dev.sliced.outbound.Http;
import dev.sliced.outbound.Unreachable;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.web.util.HtmlUtils;

/** The clients for one linked service. It remembers outages, so it is meant to be kept and shared. */
public final class Cluster {
    private static final int DRIVER_LOG_BYTES = 128 << 10;
    private static final Pattern PAGE_TEXT = Pattern.compile("(?s)<pre>(.*?)</pre>");

    public interface CallCounter {
        void count(String server, String method, String status);
    }

    /** While there is an {@code obstacle}, every call fails with it as if the cluster could not be reached. */
    public record Wiring(
            Http http,
            Clock clock,
            Duration callTimeout,
            Duration submitTimeout,
            CallCounter calls,
            @Nullable String obstacle) {
        public Wiring blockedBy(String cause) {
            return new Wiring(http, clock, callTimeout, submitTimeout, calls, cause);
        }
    }

    private final LinkedService.Cluster service;
    private final Wiring wiring;
    private final Livy livy;
    private final Yarn yarn;

    public Cluster(LinkedService.Cluster service, Wiring wiring) {
        this.service = service;
        this.wiring = wiring;
        this.livy = new Livy(service, wiring);
        this.yarn = new Yarn(service, wiring);
    }

    public Livy livy() {
        return livy;
    }

    public Yarn yarn() {
        return yarn;
    }

    public String address() {
        return service.livyUrl();
    }

    /** The end of the driver's {@code stdout} or {@code stderr}. */
    public Sight<String> driverLog(Application application, String file) {
        String yarnUrl = requireNonNullElse(service.yarnUrl(), "");
        String cause = "YARN names no log";
        for (String url : Dialect.of(service).driverLogUrls(yarnUrl, application, file, DRIVER_LOG_BYTES)) {
            try {
                Answer answer = wiring.http()
                        .send(
                                "GET",
                                url,
                                isOurs(url) ? Server.credentials(service) : Map.of(),
                                null,
                                wiring.callTimeout());
                boolean page = answer.headers().getOrDefault("content-type", "").contains("html");
                Matcher pre = PAGE_TEXT.matcher(answer.text());
                if (answer.ok() && (!page || pre.find())) {
                    return Sight.found(page ? HtmlUtils.htmlUnescape(pre.group(1)) : answer.text());
                }
                cause = "the cluster answered " + answer.status();
            } catch (Unreachable e) {
                return Sight.down(String.valueOf(e.getMessage()), Instant.EPOCH, false);
            }
        }
        return Sight.blind(cause);
    }

    /** Credentials go only to the scheme, host and port that the user named. */
    private boolean isOurs(String url) {
        return origin(url).equals(origin(service.livyUrl()))
                || (service.yarnUrl() != null && origin(url).equals(origin(service.yarnUrl())));
    }

    private static String origin(String url) {
        return url.toLowerCase(Locale.ROOT)
                .replaceFirst("(?s)^([a-z]+://[^/]*).*", "$1")
                .replaceFirst("^(https://.*):443$|^(http://.*):80$", "$1$2");
    }
}
