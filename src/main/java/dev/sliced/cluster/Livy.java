package dev.sliced.cluster;

import static java.util.stream.Collectors.joining;

import dev.sliced.definition.ArgumentMask;
import dev.sliced.definition.LinkedService;
import dev.sliced.outbound.Answer;
import dev.sliced.outbound.Unreachable;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import tools.jackson.databind.JsonNode;

/** Livy's batch API. */
public final class Livy {
    private static final Duration RECENTLY = Duration.ofSeconds(2);
    private static final int PAGE = 100;
    private static final int MOST_PAGES = 10;
    private static final int MOST_SINGLE_LINES = 200;
    private static final int MOST_FAILED_LINES = 5;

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
        return server.call(get("?from=0&size=0", JsonSummary.BATCH), this::page)
                .then(page -> Sight.found(page.path("total").asInt(0)));
    }

    /** The outage, if there is one. A GET finds it at no risk, where a POST would leave a run of unknown fate. */
    public Optional<Sight<Integer>> outage() {
        return server.backoff()
                .<Integer>paused()
                .or(() -> wiring.clock().instant().isBefore(lastAnswer.plus(RECENTLY))
                        ? Optional.empty()
                        : Optional.of(ping()).filter(Sight::isDown));
    }

    /** Sends the POST once, whatever happens. An error may quote the request, so an outage's cause goes through {@code mask}. */
    public Submission submit(Map<String, Object> request, UnaryOperator<String> mask) {
        Answer answer;
        try {
            answer = server.send(new Server.Call("POST", batches, request, wiring.submitTimeout(), JsonSummary.BATCH));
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
                server.outage(answer, server.describe(answer, mask.apply(message)), false),
                status >= 500 || status == 408 || (answer.ok() && !answer.isPage()));
    }

    public Sight<Batch> byId(String id) {
        return find(id, this::batch);
    }

    public Sight<Batch> byName(String name) {
        return find(
                        name,
                        (answer, json) -> answer.status() == 400
                                ? Optional.of(Sight.blind("this Livy does not know batches by name"))
                                : batch(answer, json))
                .then(batch -> Sight.found(batch.bare() ? batch.named(name) : batch));
    }

    /** A batch's record has its last log lines, and Livy or a gateway may fail on those. Its bare state tells that from an outage. */
    private Sight<Batch> find(String idOrName, Server.Reading<Batch> read) {
        Server.Call record = get("/" + idOrName, JsonSummary.BATCH);
        Sight<Batch> first = server.callApart(record, read);
        if (!first.isDown()) {
            return first;
        }
        Sight<Batch> state = server.call(get("/" + idOrName + "/state", JsonSummary.BATCH), read);
        if (state.value() == null) {
            // A batch that is gone just after a failure may have gone in a restart.
            return state.isDown() ? state : first;
        }
        Sight<Batch> second = server.callApart(record, read);
        return second.isDown() ? state : second;
    }

    /** Searches the newest batches. */
    public Sight<Batch> byApplication(String appId) {
        return ping().then(total -> {
            for (int pages = 1; pages <= MOST_PAGES && (pages - 1) * PAGE < total; pages++) {
                Sight<Batch> sight = search(Math.max(0, total - pages * PAGE), appId);
                if (!sight.isAbsent()) {
                    return sight;
                }
            }
            return Sight.absent();
        });
    }

    private Sight<Batch> search(int from, String appId) {
        Sight<Batch> sight = server.callApart(
                get("?from=" + from + "&size=" + PAGE, JsonSummary.BATCH_LIST),
                (answer, json) -> page(answer, json)
                        .map(found -> json.path("sessions")
                                .valueStream()
                                .flatMap(session -> Batch.read(session).stream())
                                .filter(batch -> appId.equals(batch.appId()))
                                .findAny()
                                .map(Sight::found)
                                .orElse(
                                        answer.extent() == Answer.Extent.SUMMARY_OF_START
                                                ? Sight.blind("Livy's list is too large to search")
                                                : Sight.absent())));
        // Livy has just answered a ping, so it is the list that is at fault.
        return sight.isDown() && server.backoff().paused().isEmpty() ? Sight.blind(sight.cause()) : sight;
    }

    /** The end of the log that Livy keeps. If a quick read is partial, it has only the start. */
    public Sight<LogPart> log(String id, Depth depth) {
        Sight<LogPart> all = logLines(
                id, "from=0&size=-1", depth == Depth.QUICK ? JsonSummary.SHORT_LOG : JsonSummary.ANY_SIZE, depth);
        LogPart read = all.value();
        if (depth == Depth.QUICK || all.isBlind() || (read != null && !read.partial())) {
            return all;
        }
        Sight<LogPart> last = lastLinesOneByOne(id);
        return last.value() != null ? last : all;
    }

    /** Reads a log of any size, but only for as long as any other call may take. */
    public Sight<LogPart> logInTime(String id) {
        return logLines(id, "from=0&size=-1", JsonSummary.ANY_SIZE, Depth.QUICK);
    }

    /** For a log that Livy cannot send in one answer. It leaves out the lines that cannot be sent alone either. */
    private Sight<LogPart> lastLinesOneByOne(String id) {
        return server.callApart(
                        get("/" + id + "/log?from=0&size=0", JsonSummary.BATCH),
                        (answer, json) -> Optional.of(json.path("total"))
                                .filter(JsonNode::isNumber)
                                .map(total -> Sight.found(total.asInt(0))))
                .then(total -> {
                    List<String> lines = new ArrayList<>();
                    int failures = 0;
                    int number = total;
                    while (number > Math.max(0, total - MOST_SINGLE_LINES) && failures < MOST_FAILED_LINES) {
                        LogPart line = logLines(id, "from=" + --number + "&size=1", JsonSummary.SHORT_LOG, Depth.QUICK)
                                .value();
                        failures += line == null ? 1 : 0;
                        lines.add(0, line == null ? "[a line could not be read]" : line.text());
                    }
                    return failures == lines.size()
                            ? Sight.absent()
                            : Sight.found(new LogPart(
                                    LogPart.tail((number > 0 ? ArgumentMask.START_CUT : "") + String.join("\n", lines)),
                                    false));
                });
    }

    private Sight<LogPart> logLines(String id, String range, JsonSummary summary, Depth depth) {
        return server.callApart(
                new Server.Call("GET", batches + "/" + id + "/log?" + range, null, depth.limit(wiring), summary),
                (answer, json) -> {
                    if (answer.status() >= 500 || answer.status() == 429 || answer.status() == 401) {
                        return Optional.empty();
                    }
                    if (!answer.ok() || !json.path("log").isArray()) {
                        return Optional.of(Sight.blind(server.describe(answer)));
                    }
                    String text = json.path("log")
                            .valueStream()
                            .map(line -> line.asString(""))
                            .collect(joining("\n"));
                    return Optional.of(Sight.found(
                            new LogPart(LogPart.tail(text), answer.extent() == Answer.Extent.SUMMARY_OF_START)));
                });
    }

    /** Tries to kill, and erases the record. Its success proves no kill. For a batch that is starting, Livy may take two minutes to answer. */
    public Sight<Boolean> delete(String id) {
        return server.callApart(
                new Server.Call("DELETE", batches + "/" + id, null, wiring.callTimeout(), JsonSummary.BATCH),
                (answer, json) -> answer.ok() && !answer.isPage()
                        ? Optional.of(Sight.found(true))
                        : answer.status() == 403 ? Optional.of(Sight.blind(server.describe(answer))) : absent(answer));
    }

    private Server.Call get(String path, JsonSummary summary) {
        return new Server.Call("GET", batches + path, null, wiring.callTimeout(), summary);
    }

    private Optional<Sight<JsonNode>> page(Answer answer, JsonNode json) {
        if (!answer.ok() || !json.path("sessions").isArray()) {
            return Optional.empty();
        }
        // A list does not shorten the pauses: an overloaded Livy lists gladly, and still refuses every POST.
        lastAnswer = wiring.clock().instant();
        return Optional.of(Sight.found(json));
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
