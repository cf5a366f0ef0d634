package dev.sliced.cluster;

import dev.sliced.definition.LinkedService;
import dev.sliced.outbound.Answer;
import dev.sliced.outbound.Unreachable;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** Livy's batch API. */
public final class Livy {
    private static final Duration RECENTLY = Duration.ofSeconds(2);
    private static final int PAGE = 100;
    private static final int MOST_PAGES = 10;

    private final String batches;
    private final Server server;
    private final Cluster.Wiring wiring;
    private volatile Instant lastAnswer = Instant.EPOCH;

    Livy(LinkedService.Cluster service, Cluster.Wiring wiring) {
        this.batches = service.livyUrl() + "/batches";
        this.server = new Server("Livy", service, wiring);
        this.wiring = wiring;
    }

    /** Finds the number of batches that Livy holds. */
    public Sight<Integer> ping() {
        return page(0, 0).then(page -> Sight.found(page.path("total").asInt(0)));
    }

    /** The outage, if there is one. A GET finds it at no risk, where a POST would leave a run of unknown fate. */
    public Optional<Sight<Integer>> outage() {
        return server.backoff()
                .<Integer>paused()
                .or(() -> wiring.clock().instant().isBefore(lastAnswer.plus(RECENTLY))
                        ? Optional.empty()
                        : Optional.of(ping()).filter(Sight::isDown));
    }

    /** Sends the POST once, whatever happens. */
    public Submission submit(Map<String, Object> request) {
        Answer answer;
        try {
            answer = server.send("POST", batches, request, wiring.submitTimeout());
        } catch (Unreachable e) {
            // One lost answer is no sign of a restart. If Livy is really gone, the search that follows will see it.
            return failed(server.outage(e, !e.mayHaveArrived()), e.mayHaveArrived());
        }
        Optional<Batch> batch = Batch.read(Server.json(answer));
        if (answer.ok() && batch.isPresent()) {
            return new Submission.Accepted(answered(batch.get()));
        }
        String message = Server.message(answer);
        int status = answer.status();
        if (status == 400 && message.contains("Duplicate session name")) {
            // The name is this attempt's alone, so something on the way repeated the POST.
            return new Submission.Unknown("Livy already holds a batch of this name");
        }
        boolean overloaded = message.toLowerCase(Locale.ROOT).contains("too many sessions");
        if ((status == 400 && !overloaded) || status == 413 || (status == 403 && message.contains("impersonat"))) {
            return new Submission.Refused(message.isEmpty() ? server.describe(answer) : message);
        }
        return failed(
                server.outage(answer, false), status >= 500 || status == 408 || (answer.ok() && !answer.isPage()));
    }

    public Sight<Batch> byId(String id) {
        return server.call("GET", batches + "/" + id, null, this::batch);
    }

    public Sight<Batch> byName(String name) {
        return server.call(
                "GET",
                batches + "/" + name,
                null,
                (answer, json) -> answer.status() == 400
                        ? Optional.of(Sight.blind("this Livy does not know batches by name"))
                        : batch(answer, json));
    }

    /** Searches the newest batches. */
    public Sight<Batch> byApplication(String appId) {
        return ping().then(total -> {
            for (int pages = 1; pages <= MOST_PAGES && (pages - 1) * PAGE < total; pages++) {
                Sight<Batch> sight = page(Math.max(0, total - pages * PAGE), PAGE)
                        .then(page -> page.path("sessions")
                                .valueStream()
                                .flatMap(json -> Batch.read(json).stream())
                                .filter(batch -> appId.equals(batch.appId()))
                                .findAny()
                                .map(Sight::found)
                                .orElse(Sight.absent()));
                if (!sight.isAbsent()) {
                    return sight;
                }
            }
            return Sight.absent();
        });
    }

    /** All of the log that Livy keeps. */
    public Sight<List<String>> log(String id) {
        return server.call(
                "GET",
                batches + "/" + id + "/log?from=0&size=-1",
                null,
                (answer, json) -> answer.status() >= 500 || answer.status() == 429 || answer.status() == 401
                        ? Optional.empty()
                        : Optional.of(
                                answer.ok() && json.path("log").isArray()
                                        ? Sight.found(json.path("log")
                                                .valueStream()
                                                .map(line -> line.asString(""))
                                                .toList())
                                        : Sight.blind(server.describe(answer))));
    }

    /** Tries to kill, and erases the record. Its success proves no kill. */
    public Sight<Boolean> delete(String id) {
        return server.call(
                "DELETE",
                batches + "/" + id,
                null,
                (answer, json) -> answer.ok() && !answer.isPage()
                        ? Optional.of(Sight.found(true))
                        : answer.status() == 403 ? Optional.of(Sight.blind(server.describe(answer))) : absent(answer));
    }

    private Sight<JsonNode> page(int from, int size) {
        return server.call("GET", batches + "?from=" + from + "&size=" + size, null, (answer, json) -> {
            if (!answer.ok() || !json.path("sessions").isArray()) {
                return Optional.empty();
            }
            // A list does not shorten the pauses: an overloaded Livy lists gladly, and still refuses every POST.
            lastAnswer = wiring.clock().instant();
            return Optional.of(Sight.found(json));
        });
    }

    private Optional<Sight<Batch>> batch(Answer answer, JsonNode json) {
        return answer.ok() ? Batch.read(json).map(this::answered).map(Sight::found) : absent(answer);
    }

    /** A 404 that is a web page comes from a gateway, and says nothing about the batch. */
    private static <T> Optional<Sight<T>> absent(Answer answer) {
        return answer.status() == 404 && !answer.isPage() ? Optional.of(Sight.absent()) : Optional.empty();
    }

    private Batch answered(Batch batch) {
        lastAnswer = wiring.clock().instant();
        server.backoff().succeeded();
        return batch;
    }

    private Submission failed(Sight<?> outage, boolean mayHaveRun) {
        lastAnswer = Instant.EPOCH;
        return mayHaveRun
                ? new Submission.Unknown(outage.cause())
                : new Submission.NotTaken(outage.cause(), outage.until());
    }
}
