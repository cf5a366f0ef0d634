package dev.sliced.runner.livy.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.sliced.definition.ArgumentMask;
import dev.sliced.definition.LinkedService;
import dev.sliced.outbound.Answer;
import dev.sliced.outbound.Oversize;
import dev.sliced.outbound.Unreachable;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.time.Instant;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import org.springframework.web.util.HtmlUtils;

/** Reads the driver's output from its node manager, or from the host's history server or gateway. */
record DriverLogs(LinkedService.Cluster service, ClusterClient.Wiring wiring) {
    private static final int DEEPEST = 256 << 20;
    private static final Pattern NODE_HEADER = Pattern.compile("(?s)\\AContainer: .{0,2000}?LogContents:\n");

    private static final Oversize KEEP_THE_END = new Oversize() {
        @Override
        public int threshold() {
            return 1 << 20;
        }

        @Override
        public Summary summarise(InputStream body) throws IOException {
            LogTail tail = new LogTail(LogPart.LONGEST);
            new InputStreamReader(body, UTF_8).transferTo(tail);
            return new Summary(tail.text().getBytes(UTF_8), /* complete= */ true);
        }
    };

    /** The end of {@code stdout} or {@code stderr}. */
    Lookup<LogPart> read(Application application, String file, LogDepth depth) {
        int bytes = depth == LogDepth.QUICK ? LogPart.LONGEST : DEEPEST;
        String cause = "YARN names no log";
        for (String url : Dialect.of(service)
                .driverLogUrls(requireNonNullElse(service.yarnUrl(), ""), application, file, bytes)) {
            try {
                Answer answer = wiring.http()
                        .send(
                                "GET",
                                url,
                                isOurs(url) ? RestServer.credentials(service) : Map.of(),
                                /* body= */ null,
                                depth.limit(wiring),
                                KEEP_THE_END);
                Optional<String> text = text(answer);
                if (text.isPresent()) {
                    boolean cutByServer =
                            answer.extent() == Answer.Extent.WHOLE && text.get().getBytes(UTF_8).length >= bytes;
                    String tail = LogPart.tail(
                            cutByServer ? NODE_HEADER.matcher(text.get()).replaceFirst("") : text.get());
                    return Lookup.found(new LogPart(
                            cutByServer && !tail.startsWith(ArgumentMask.START_CUT)
                                    ? ArgumentMask.START_CUT + tail
                                    : tail,
                            cutByServer));
                }
                cause = "the cluster answered " + answer.status();
            } catch (Unreachable e) {
                return Lookup.down(String.valueOf(e.getMessage()), Instant.EPOCH, /* suggestsRestart= */ false);
            }
        }
        return Lookup.unanswerable(cause);
    }

    /** A web page has the log in a {@code pre} element, whose opening tag is lost if the page's start was cut. */
    private static Optional<String> text(Answer answer) {
        String body = answer.text();
        if (!answer.ok() || !answer.headers().getOrDefault("content-type", "").contains("html")) {
            return Optional.of(body).filter(ignored -> answer.ok());
        }
        int start = body.contains("<pre>")
                ? body.indexOf("<pre>") + "<pre>".length()
                : answer.extent() == Answer.Extent.WHOLE ? -1 : 0;
        int end = start < 0 ? -1 : body.indexOf("</pre>", start);
        return end < 0 ? Optional.empty() : Optional.of(HtmlUtils.htmlUnescape(body.substring(start, end)));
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
