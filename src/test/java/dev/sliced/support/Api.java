package dev.sliced.support;

import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.service;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpHeaders;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** Calls a server as curl would. A path without a leading slash is relative to {@code base}. */
public record Api(String base, Map<String, String> headers) {
    public static final String TOKEN = "test-admin-token";
    public static final JsonMapper JSON = new JsonMapper();

    private static final HttpClient CLIENT =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    public record Reply(int status, HttpHeaders headers, String text) {
        public JsonNode json() {
            return JSON.readTree(text);
        }

        public String at(String pointer) {
            return json().at(pointer).asString("");
        }

        public List<JsonNode> values() {
            return ok().json().path("value").valueStream().toList();
        }

        public Reply ok() {
            assertThat(status).as(text).isBetween(200, 299);
            return this;
        }

        /** Asserts the status. Returns the error's code and message, then each detail as "target: message". */
        public String refused(int expected) {
            assertThat(status).as(text).isEqualTo(expected);
            return at("/error/code") + ": " + at("/error/message") + "\n"
                    + String.join("\n", problems("/error/details"));
        }

        public List<String> problems(String pointer) {
            return json().at(pointer)
                    .valueStream()
                    .map(problem -> problem.path("target").asString() + ": "
                            + problem.path("message").asString())
                    .toList();
        }

        public String header(String name) {
            return headers.firstValue(name).orElse("");
        }
    }

    public static Api of(int port, String factory) {
        return new Api(
                "http://127.0.0.1:" + port + "/factories/" + factory, Map.of("Authorization", "Bearer " + TOKEN));
    }

    public Api with(String header, String value) {
        Map<String, String> all = new HashMap<>(headers);
        all.compute(header, (name, old) -> value);
        return new Api(base, all);
    }

    public Reply get(String path) {
        return send("GET", path, "");
    }

    public Reply put(String path, String body) {
        return send("PUT", path, body);
    }

    public Reply post(String path) {
        return send("POST", path, "");
    }

    public Reply post(String path, String body) {
        return send("POST", path, body);
    }

    public Reply delete(String path) {
        return send("DELETE", path, "");
    }

    public Reply send(String method, String path, String body) {
        return send(method, path, body.getBytes(UTF_8));
    }

    public Reply send(String method, String path, byte[] body) {
        HttpRequest.Builder request = HttpRequest.newBuilder(
                        URI.create(base + "/").resolve(path.isEmpty() ? base : path))
                .method(method, HttpRequest.BodyPublishers.ofByteArray(body))
                .timeout(Duration.ofMinutes(5))
                .header("Content-Type", "application/x-www-form-urlencoded");
        headers.forEach(request::setHeader);
        try {
            HttpResponse<String> response = CLIENT.send(request.build(), HttpResponse.BodyHandlers.ofString());
            return new Reply(response.statusCode(), response.headers(), response.body());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        } catch (InterruptedException e) {
            throw new IllegalStateException(e);
        }
    }

    /** Every entry of a listing, through all its pages. */
    public List<JsonNode> all(String path) {
        List<JsonNode> entries = new ArrayList<>();
        for (String next = path; !next.isEmpty(); ) {
            Reply page = get(next);
            entries.addAll(page.values());
            next = page.at("/nextLink");
        }
        return entries;
    }

    /** The due slices of a dataset, each as "State" or "State/Substate". */
    public List<String> states(String dataset) {
        return all("slices?dataset=" + dataset).stream().map(Api::state).toList();
    }

    public static String state(JsonNode slice) {
        return slice.path("state").asString()
                + (slice.has("substate") ? "/" + slice.path("substate").asString() : "");
    }

    /** The runs of a dataset, oldest first. */
    public List<JsonNode> runs(String dataset) {
        List<JsonNode> runs = new ArrayList<>(all("runs?dataset=" + dataset));
        Collections.reverse(runs);
        return runs;
    }

    public String log(JsonNode run) {
        return get("runs/" + run.path("id").asString() + "/log").ok().text();
    }

    public static List<String> column(List<JsonNode> rows, String field) {
        return rows.stream().map(row -> row.path(field).asString("")).toList();
    }

    /** Waits until the due slices of a dataset are in these states. */
    public void awaitStates(String dataset, String... expected) {
        await().atMost(Duration.ofMinutes(4))
                .pollInterval(Duration.ofMillis(200))
                .until(() -> states(dataset).equals(List.of(expected))
                        || states(dataset).stream().allMatch(state -> state.matches("Ready|Failed.*")));
        assertThat(states(dataset))
                .as(() ->
                        runs(dataset).stream().map(run -> run + "\n" + log(run)).collect(joining("\n")))
                .containsExactly(expected);
    }

    /** Creates this factory, with a pipeline "p" that makes the first hour of the dataset "out". */
    public Api oneHourOf(Path store, String cluster, String policy, String job) {
        put("", "").ok();
        put("linkedservices/store", service("OnPremisesFileServer", "host:'" + store + "'"))
                .ok();
        put("linkedservices/spark", cluster).ok();
        put("datasets/out", dataset("out", Definitions.HOURLY, "")).ok();
        put("pipelines/p", pipeline(hour(0), hour(1), activity("", "out", policy, job)))
                .ok();
        return this;
    }
}
