package dev.sliced.api.web;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.support.Api;
import dev.sliced.support.EveryRoute;
import dev.sliced.support.ServiceTestBase;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.apache.commons.lang3.StringUtils;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

/** However odd a request is, the answer is never a 500. */
@Tag("cluster")
class OddRequestsTest extends ServiceTestBase {
    private static final List<String> ODD = List.of(
            "%09",
            "%00",
            "%0d%0a",
            "%7f",
            "%ff",
            "%C2%85",
            "%E2%80%A8",
            "%ED%A0%80",
            "%F0%9F%98%80",
            "%25",
            "%20",
            "",
            "a%5B",
            "a%5B0%5D",
            "a.b",
            "-1",
            "0",
            "99999999999999999999",
            "2147483647",
            "1e9",
            "'",
            "%22",
            "%5C",
            "%2C",
            "%7B%7D",
            "0001-01-01",
            "9999-12-31T23:59:59.9999999Z",
            "0001-01-01T00:00:00%2B18:00",
            "9999-12-31T23:59:59-18:00",
            "x".repeat(3000));

    private final List<String> failures = new ArrayList<>();

    private void send(Api caller, String method, String path, String body) {
        Api.Reply reply = caller.send(method, path, body);
        if (reply.status() >= 500) {
            failures.add(method + " " + StringUtils.abbreviate(path, 200) + " "
                    + caller.headers().keySet() + ": " + reply.status());
        }
    }

    @Test
    void aControlCharacterInAParametersNameIsRefused() {
        assertThat(api.get("status?%09=1").refused(400)).contains("control character");
    }

    @Test
    void noRouteFailsOnOddParametersNamesOrHeaders() {
        String run = prepareEveryRoute("secret");
        JsonNode routes = api.get("/openapi.json").ok().json().path("paths");
        for (EveryRoute.Call call : EveryRoute.CALLS.stream()
                .filter(call -> !call.method().equals("DELETE"))
                .toList()) {
            String[] parts = (call.path().replace("RUN", run) + "?").split("\\?", 3);
            String path = parts[0];
            List<String> parameters = routes.propertyStream()
                    .filter(route -> EveryRoute.matches(route.getKey(), path))
                    .flatMap(route -> route.getValue()
                            .path(call.method().toLowerCase(Locale.ROOT))
                            .path("parameters")
                            .valueStream())
                    .filter(parameter -> parameter.path("in").asString().equals("query"))
                    .map(parameter -> parameter.path("name").asString())
                    // These parameters would wait for the engine, which this test does not step.
                    .filter(name -> !Set.of("wait", "watch", "follow").contains(name))
                    .toList();
            for (String odd : ODD) {
                send(api, call.method(), path + "?" + odd + "=1", call.body());
                send(
                        api,
                        call.method(),
                        path.replaceFirst("/(out|p|spark|spare|q|" + run + ")(?=/|$)", "/" + odd) + "?" + parts[1],
                        call.body());
                for (String name : parameters) {
                    send(
                            api,
                            call.method(),
                            path + "?" + parts[1].replaceFirst("\\b" + name + "=[^&]*", "") + "&" + name + "=" + odd,
                            call.body());
                }
            }
            for (String header : List.of(
                    "Accept",
                    "Content-Type",
                    "If-Match",
                    "If-None-Match",
                    "Content-Encoding",
                    "Forwarded",
                    "X-Forwarded-Host",
                    "Authorization")) {
                for (String value : List.of("a\tb", "/", "*/*;q=x", "text/plain;charset=none", "\"", "\u0085x")) {
                    send(api.with(header, value), call.method(), path + "?" + parts[1], call.body());
                }
            }
        }
        for (String path : List.of(
                "/", "/error", "/openapi.json", "/actuator", "/actuator/health", "/actuator/prometheus", "/nowhere")) {
            ODD.forEach(odd -> send(api, "GET", path + "?" + odd + "=" + odd, ""));
            send(api.with("Authorization", null), "GET", path + "?%09=1", "");
        }
        assertThat(failures).isEmpty();
    }
}
