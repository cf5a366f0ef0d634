package dev.sliced.runner.livy.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sliced.definition.LinkedService;
import dev.sliced.outbound.Answer;
import dev.sliced.outbound.Oversize;
import dev.sliced.outbound.Unreachable;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.MissingNode;

/** What the Livy and YARN clients share: credentials, headers, the time limit, and the pause after a failure. */
final class RestServer {
    // YARN repeats a key within one object, which the default settings allow.
    static final JsonMapper JSON = new JsonMapper();

    private final String label;
    private final ClusterClient.Wiring wiring;
    private final Map<String, String> headers;
    private final Backoff backoff;

    RestServer(String label, LinkedService.Cluster service, ClusterClient.Wiring wiring) {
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

    /** One request, with the time that it may take and the way to read an answer that is huge. */
    record Call(String method, String url, @Nullable Object body, Duration limit, Oversize oversize) {}

    /** Interprets an answer. Returns empty if the answer makes no sense for the call. */
    interface Reading<T> {
        Optional<Lookup<T>> of(Answer answer, JsonNode json);
    }

    Answer send(Call call) throws Unreachable {
        if (wiring.obstacle() != null) {
            throw new Unreachable(
                    call.url().replaceFirst("^\\w+://([^/]*).*", "$1") + ": " + wiring.obstacle(),
                    /* mayHaveArrived= */ false);
        }
        String status = "none";
        try {
            Answer answer = wiring.http()
                    .send(
                            call.method(),
                            call.url(),
                            headers,
                            call.body() == null ? null : JSON.writeValueAsBytes(call.body()),
                            call.limit(),
                            call.oversize());
            status = String.valueOf(answer.status());
            return answer;
        } finally {
            wiring.calls().count(label, call.method(), status);
        }
    }

    /**
     * Makes a call unless the server's backoff is pausing all calls. An answer that {@code read} cannot interpret is an
     * outage.
     */
    <T> Lookup<T> call(Call call, Reading<T> read) {
        return callUnlessPaused(call, read, this::outage, this::outage);
    }

    /**
     * Like {@link #call}, for a request that one job can make slow or huge. If the server accepts the request and then
     * fails or times out, only this call fails, and other calls are not paused.
     */
    <T> Lookup<T> callIsolated(Call call, Reading<T> read) {
        return callUnlessPaused(
                call,
                read,
                answer -> failsOnlyThisCall(answer)
                        ? Lookup.down(describe(answer), soon(), isGatewayError(answer))
                        : outage(answer),
                e -> e.mayHaveArrived()
                        ? Lookup.down(label + " at " + e.getMessage(), soon(), /* suggestsRestart= */ true)
                        : outage(e));
    }

    private <T> Lookup<T> callUnlessPaused(
            Call call,
            Reading<T> read,
            Function<Answer, Lookup<T>> onBadAnswer,
            Function<Unreachable, Lookup<T>> onNoAnswer) {
        return backoff.<T>paused().orElseGet(() -> {
            try {
                Answer answer = send(call);
                return read.of(answer, json(answer)).orElseGet(() -> onBadAnswer.apply(answer));
            } catch (Unreachable e) {
                return onNoAnswer.apply(e);
            }
        });
    }

    private static boolean failsOnlyThisCall(Answer answer) {
        return answer.status() >= 500 ? !answer.headers().containsKey("retry-after") : answer.ok() && !answer.isPage();
    }

    private static boolean isGatewayError(Answer answer) {
        return answer.status() >= 502;
    }

    private Instant soon() {
        return wiring.clock().instant().plusSeconds(1);
    }

    private <T> Lookup<T> outage(Unreachable e) {
        return outage(e, /* suggestsRestart= */ true);
    }

    <T> Lookup<T> outage(Unreachable e, boolean suggestsRestart) {
        return backoff.failed(label + " at " + e.getMessage(), Duration.ZERO, suggestsRestart);
    }

    private <T> Lookup<T> outage(Answer answer) {
        return outage(answer, describe(answer), isGatewayError(answer));
    }

    <T> Lookup<T> outage(Answer answer, String cause, boolean suggestsRestart) {
        return backoff.failed(cause, answer.retryAfter(wiring.clock().instant()), suggestsRestart);
    }

    String describe(Answer answer) {
        return describe(answer, message(answer));
    }

    String describe(Answer answer, String said) {
        String meaning = answer.status() == 401
                ? ": it does not accept the credentials"
                : answer.status() == 307 && said.matches("(?s).*(standby RM|any active RM).*")
                        ? ": this resource manager is on standby; wait for it to be active, or set yarnUrl to the active one"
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
