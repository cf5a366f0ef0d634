package dev.sliced.runner.livy.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sliced.definition.ArgumentMask;
import dev.sliced.definition.LinkedService;
import dev.sliced.outbound.Answer;
import dev.sliced.outbound.Credentials;
import dev.sliced.outbound.ForbiddenHost;
import dev.sliced.outbound.Http;
import dev.sliced.outbound.Oversize;
import dev.sliced.outbound.Unreachable;
import dev.sliced.outbound.Urls;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.io.SequenceInputStream;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Reads the driver's output from its node manager, from the history server, or through the cluster's gateway. */
record DriverLogs(LinkedService.Cluster service, Credentials credentials, ClusterClient.Wiring wiring) {
    private static final int DEEPEST = 256 << 20;
    private static final int MOST_REDIRECTS = 4;
    private static final int HEAD = 32 << 10;
    private static final Pattern NODE_HEADER = Pattern.compile("(?s)\\AContainer: .{0,2000}?LogContents:\n");
    private static final Pattern PAGE_START = Pattern.compile("(?i)\\s*<(!doctype html|html|pre)");
    // YARN refuses a log with an ordinary page.
    private static final Pattern NOT_AUTHORIZED =
            Pattern.compile("User \\[([\\w.@/-]{1,100})] is not authorized to view");
    private static final Pattern SHOWS_A_PART = Pattern.compile("Showing \\d+ bytes");

    /** The end of one file, and how much of it the server sent. {@code isLog} is false for a page that has none. */
    private record Content(String text, long bytes, boolean isLog, boolean saysItIsCut) {}

    /** Extracts the log while the answer streams in, and keeps its end. */
    private static final Oversize KEEP_THE_END = new Oversize() {
        @Override
        public int threshold() {
            return 1 << 20;
        }

        @Override
        public Summary summarise(InputStream body) throws IOException {
            return new Summary(RestServer.JSON.writeValueAsBytes(content(body)), /* complete= */ true);
        }
    };

    /**
     * The end of {@code stdout} or {@code stderr}. It is absent if the cluster answers that it has no such log, as it does
     * while the log is being aggregated. It is unanswerable if asking again cannot help.
     */
    Lookup<LogPart> read(DriverContainer driver, String file, LogDepth depth) {
        int bytes = depth == LogDepth.DEEP ? DEEPEST : LogPart.LONGEST;
        List<Lookup<LogPart>> failures = new ArrayList<>();
        Set<String> silentServers = new HashSet<>();
        for (String url : Dialect.of(service).driverLogUrls(service.livyUrl(), driver, file, bytes)) {
            if (silentServers.contains(Urls.authority(url))) {
                continue;
            }
            try {
                Lookup<LogPart> found = follow(url, bytes, depth.limit(wiring));
                if (found.value() != null) {
                    return found;
                }
                failures.add(found);
            } catch (Unreachable e) {
                String cause = String.valueOf(e.getMessage());
                silentServers.add(cause.split(": ", 2)[0]);
                // HDInsight's nodes can be reached only from within its own network, so there the gateway has the last
                // word.
                if (service.host() != LinkedService.Host.HD_INSIGHT || isNamed(url)) {
                    failures.add(e instanceof ForbiddenHost ? Lookup.unanswerable(cause) : down(cause));
                }
            }
        }
        // Later addresses are fallbacks, so one that has no log does not hide why an earlier one failed.
        return failures.stream()
                .filter(failure -> !failure.isAbsent())
                .findFirst()
                .filter(failure -> failure.isDown() || !failures.get(0).isAbsent())
                .orElse(
                        failures.isEmpty()
                                ? Lookup.unanswerable(
                                        "The cluster gives no link to it. There, yarn logs -applicationId may show it.")
                                : Lookup.absent());
    }

    private Lookup<LogPart> follow(String first, int bytes, Duration limit) throws Unreachable {
        String url = first;
        for (int redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
            Answer answer = get(url, limit);
            Optional<String> next = answer.redirect()
                    .filter(target -> first.contains("/containerlogs/") || first.contains("/jobhistory/"));
            if (next.isEmpty()) {
                return logIn(answer, bytes);
            }
            // Knox drops the query when it rewrites a redirect, and the page would then show only the last 4 kB.
            url = next.get().matches(".*[?&]start=.*")
                    ? next.get()
                    : next.get() + (next.get().contains("?") ? "&" : "?") + "start=-" + bytes;
        }
        return Lookup.unanswerable(Urls.authority(url) + " redirects too often");
    }

    /**
     * A password or a token goes only to a scheme, host and port that the user named. A Kerberos token is of no use for
     * any host but the one that it was made for, so another host gets one if it asks.
     */
    private Answer get(String url, Duration limit) throws Unreachable {
        boolean named = isNamed(url);
        Answer answer = get(url, named ? credentials : Credentials.NONE, limit);
        return !named && service.kerberos().isPresent() && answer.asksFor("Negotiate")
                ? get(url, credentials, limit)
                : answer;
    }

    private boolean isNamed(String url) {
        return Stream.concat(Stream.of(service.livyUrl()), service.yarnUrls().stream())
                .anyMatch(own -> Urls.sameOrigin(own, url));
    }

    private Answer get(String url, Credentials sent, Duration limit) throws Unreachable {
        return wiring.http().send(new Http.Request("GET", url, Map.of(), sent, /* body= */ null, limit, KEEP_THE_END));
    }

    private Lookup<LogPart> logIn(Answer answer, int bytes) {
        if (!answer.ok()) {
            String cause = Urls.authority(answer.url()) + " answered " + answer.status()
                    + credentials
                            .adviceOn(answer)
                            .or(() -> Optional.of(
                                            "it wants credentials, and Sliced sends them only to the addresses in the linked service")
                                    .filter(advice -> answer.status() == 401 && !isNamed(answer.url())))
                            .map(advice -> ": " + advice)
                            .orElse("");
            return answer.status() >= 500 || answer.status() == 429
                    ? down(cause)
                    : answer.status() == 401 || answer.status() == 403 ? Lookup.unanswerable(cause) : Lookup.absent();
        }
        Content content = contentOf(answer);
        if (!content.isLog()) {
            Matcher refusal = NOT_AUTHORIZED.matcher(answer.extent() == Answer.Extent.WHOLE ? answer.text() : "");
            return refusal.find()
                    ? Lookup.unanswerable(Urls.authority(answer.url()) + " does not let " + refusal.group(1)
                            + " view it. Add that user to the job's spark.ui.view.acls, or to yarn.admin.acl.")
                    : Lookup.absent();
        }
        boolean cutByServer =
                content.saysItIsCut() || (answer.extent() == Answer.Extent.WHOLE && content.bytes() >= bytes);
        boolean needsMark = cutByServer && !content.text().startsWith(ArgumentMask.START_CUT);
        return Lookup.found(new LogPart(
                needsMark
                        ? ArgumentMask.START_CUT
                                + NODE_HEADER.matcher(content.text()).replaceFirst("")
                        : content.text(),
                cutByServer && bytes < DEEPEST));
    }

    private static Content contentOf(Answer answer) {
        try {
            return answer.extent() == Answer.Extent.WHOLE
                    ? content(new ByteArrayInputStream(answer.body()))
                    : RestServer.JSON.readValue(answer.body(), Content.class);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static Content content(InputStream body) throws IOException {
        byte[] start = body.readNBytes(HEAD);
        String head = new String(start, UTF_8);
        Reader all = new InputStreamReader(new SequenceInputStream(new ByteArrayInputStream(start), body), UTF_8);
        LogTail tail = new LogTail(LogPart.LONGEST);
        if (!PAGE_START.matcher(head).lookingAt()) {
            all.transferTo(tail);
            return new Content(
                    tail.text(),
                    tail.written(),
                    !head.contains("Can not find logs for container"),
                    /* saysItIsCut= */ false);
        }
        LogPageText page = new LogPageText(tail);
        all.transferTo(page);
        String outsideTheLog = head.replaceAll("(?s)<pre.*?(</pre>|\\z)", "");
        return new Content(
                tail.text(),
                tail.written(),
                page.hasLog(),
                SHOWS_A_PART.matcher(outsideTheLog).find());
    }

    private static Lookup<LogPart> down(String cause) {
        return Lookup.down(cause, Instant.EPOCH, /* suggestsRestart= */ false);
    }
}
