package dev.sliced.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sliced.definition.LinkedService;
import dev.sliced.outbound.Answer;
import dev.sliced.outbound.Unreachable;
import java.time.Duration;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.MissingNode;

/** What the Livy and YARN clients share: credentials, headers, the time limit, and the pause after a failure. */
final class Server {
    // YARN repeats a key within one object, which the default settings allow.
    static final JsonMapper JSON = new JsonMapper();

    private final String label;
    private final Cluster.Wiring wiring;
    private final Map<String, String> headers;
    private final Backoff backoff;

    Server(String label, LinkedService.Cluster service, Cluster.Wiring wiring) {
        this.label = label;
        this.wiring = wiring;
        this.backoff = new Backoff(wiring.clock());
        Map<String, String> all = new HashMap<>(
                Map.of("Accept", "application/json", "Content-Type", "application/json", "X-Requested-By", "sliced"));
        all.putAll(credentials(service));
        this.headers = Map.copyOf(all);
    }

    static Map<String, String> credentials(LinkedService.Cluster service) {
        if (service.token() != null) {
            return Map.of("Authorization", "Bearer " + service.token().value());
        }
        return service.password() == null
                ? Map.of()
                : Map.of(
                        "Authorization",
                        "Basic "
                                + Base64.getEncoder()
                                        .encodeToString((service.userName() + ":"
                                                        + service.password().value())
                                                .getBytes(UTF_8)));
    }

    Backoff backoff() {
        return backoff;
    }

    Answer send(String method, String url, @Nullable Object body, Duration limit) throws Unreachable {
        if (wiring.obstacle() != null) {
            throw new Unreachable(url.replaceFirst("^\\w+://([^/]*).*", "$1") + ": " + wiring.obstacle(), false);
        }
        String status = "none";
        try {
            Answer answer =
                    wiring.http().send(method, url, headers, body == null ? null : JSON.writeValueAsBytes(body), limit);
            status = String.valueOf(answer.status());
            return answer;
        } finally {
            wiring.calls().count(label, method, status);
        }
    }

    /** Makes a call unless the server is paused. An answer that {@code read} cannot place is an outage. */
    <T> Sight<T> call(
            String method, String url, @Nullable Object body, BiFunction<Answer, JsonNode, Optional<Sight<T>>> read) {
        return backoff.<T>paused().orElseGet(() -> {
            try {
                Answer answer = send(method, url, body, wiring.callTimeout());
                return read.apply(answer, json(answer)).orElseGet(() -> outage(answer, answer.status() >= 502));
            } catch (Unreachable e) {
                return outage(e, true);
            }
        });
    }

    <T> Sight<T> outage(Unreachable e, boolean suggestsRestart) {
        return backoff.failed(label + " at " + e.getMessage(), Duration.ZERO, suggestsRestart);
    }

    <T> Sight<T> outage(Answer answer, boolean suggestsRestart) {
        return backoff.failed(describe(answer), answer.retryAfter(wiring.clock().instant()), suggestsRestart);
    }

    String describe(Answer answer) {
        String said = message(answer);
        String meaning = answer.status() == 401
                ? ": it does not accept the credentials"
                : answer.status() / 100 == 3
                        ? ", a redirect, which is not followed; check the address and the sign-in"
                        : answer.ok() && answer.isPage()
                                ? " with a web page, probably to sign in; check the address and the credentials"
                                : said.isEmpty() ? "" : ": " + said;
        return label + " answered " + answer.status() + meaning;
    }

    /** Livy's errors come as {@code {"msg": ...}}, as a bare JSON string, or as a web page. */
    static String message(Answer answer) {
        JsonNode json = json(answer);
        String text = json.has("msg")
                ? json.path("msg").asString("")
                : json.isString() ? json.asString() : answer.text().replaceAll("(?is)<style.*?</style>|<[^>]*+>", " ");
        return StringUtils.abbreviate(StringUtils.normalizeSpace(text), answer.isPage() ? 200 : 1000);
    }

    static JsonNode json(Answer answer) {
        try {
            return JSON.readTree(answer.body());
        } catch (JacksonException e) {
            return MissingNode.getInstance();
        }
    }
}
