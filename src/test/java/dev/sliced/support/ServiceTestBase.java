package dev.sliced.support;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.hours;
import static dev.sliced.support.Definitions.pipeline;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.catalog.Catalog;
import dev.sliced.catalog.Factory;
import dev.sliced.engine.sweep.Sweep;
import dev.sliced.fake.FakeCluster;
import dev.sliced.slice.WorkSelection;
import dev.sliced.window.DateTimes;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.springframework.jdbc.core.JdbcTemplate;
import tools.jackson.databind.JsonNode;

/**
 * The base of tests that drive the service through its API, with a real database, a settable clock and a fake cluster.
 * All tests share one service. Each starts at 00:30 on 2 March 2024, when the 24 hours of 1 March are due.
 */
public abstract class ServiceTestBase {
    protected static final SettableClock clock = new SettableClock();
    protected static final Path FILES = Scratch.folder("files");
    protected static final TestDatabase DATABASE = TestDatabase.create();
    protected static final Path SECRETS = Scratch.folder("secrets");
    protected static final Replica service =
            Replica.start(DATABASE, clock, FILES, Map.of("SLICED_SECRETS_DIR", SECRETS.toString()));

    private static final AtomicInteger TESTS_STARTED = new AtomicInteger();
    private static final Map<String, Long> HEALED = new HashMap<>();

    static {
        Scratch.atExit(service);
    }

    protected final Api api = service.api("test");
    protected final Path store = FILES.resolve("store" + TESTS_STARTED.incrementAndGet());
    protected final FakeCluster cluster = new FakeCluster(clock);

    @BeforeEach
    protected void begin() {
        service.stopEngine();
        service.bean(JdbcTemplate.class)
                .execute(
                        "TRUNCATE api_token, audit; DELETE FROM factory; DELETE FROM run; DELETE FROM slice; DELETE FROM slice_tally; DELETE FROM slice_stretch; DELETE FROM lease");
        clock.set(hour(24).plusSeconds(1800));
        service.bean(SettableTransactionLimit.class).reset();
        service.startEngine();
        Scratch.write(store.resolve("job/main.jar"), "jar");
        put("", "");
        put("linkedservices/store", Definitions.service("OnPremisesFileServer", "host:'" + store + "'"));
        useCluster("yarnUrl:'" + cluster.url() + "'");
    }

    @AfterEach
    void end() {
        cluster.close();
        sweep();
        assertThat(takeHealed()).as("slices that only the sweep set going").isEmpty();
    }

    /** Runs a whole round of the sweep over every factory, without waiting for its timer. */
    protected void sweep() {
        Catalog catalog = service.bean(Catalog.class);
        for (Factory.Header header : catalog.headers()) {
            for (Optional<Sweep.Position> next = Optional.of(Sweep.Position.START); next.isPresent(); ) {
                Sweep.Position from = next.get();
                next = catalog.locked(
                                header.id(),
                                factory -> service.bean(Sweep.class)
                                        .step(factory, from, WorkSelection.allBut(Set.of(), Set.of())))
                        .orElseThrow();
                if (next.equals(Optional.of(from))) {
                    service.timer().settle();
                }
            }
        }
    }

    /** The number of slices that the sweep has healed since the last call, by cause. */
    protected Map<String, Long> takeHealed() {
        Map<String, Long> healed = new TreeMap<>();
        for (Counter counter :
                service.bean(MeterRegistry.class).get("sliced.healed.slices").counters()) {
            String cause = counter.getId().getTag("cause");
            long total = (long) counter.count();
            healed.put(cause, total - requireNonNullElse(HEALED.put(cause, total), 0L));
        }
        healed.values().removeIf(count -> count == 0);
        return healed;
    }

    protected void useCluster(String more) {
        put(
                "linkedservices/spark",
                Definitions.service("Livy", "url:'" + cluster.url() + "', linkedServiceName:'store', " + more));
    }

    protected Api.Reply put(String path, String body) {
        return settled(api.put(path, body));
    }

    protected Api.Reply post(String path) {
        return settled(api.post(path));
    }

    protected Api.Reply settled(Api.Reply reply) {
        reply.ok();
        service.timer().settle();
        return reply;
    }

    /** A client with a new token of this role. If {@code factory} is null, the token is valid for all factories. */
    protected Api as(String role, String factory) {
        return api.with(
                "Authorization",
                "Bearer "
                        + api.post(
                                        "/tokens",
                                        "{name:'%s', role:'%1$s', factory:%s}"
                                                .formatted(role, factory == null ? null : "'" + factory + "'"))
                                .ok()
                                .at("/token"));
    }

    protected void hourly(String... names) {
        Arrays.stream(names).forEach(name -> put("datasets/" + name, dataset(name, HOURLY, "")));
    }

    /** Deploys the pipeline "p", which produces the hourly dataset "out" for the first hours of 1 March. */
    protected void produce(int hours, String policy) {
        hourly("out");
        put("pipelines/p", pipeline(hour(0), hour(hours), activity("", "out", policy)));
    }

    /** Runs one job of another pipeline to its end. From that job, Sliced learns that YARN lists its applications. */
    protected void runAnEarlierJob() {
        hourly("earlier");
        put("pipelines/earlier", pipeline(hour(0), hour(1), activity("", "earlier", "")));
        poll();
        assertThat(states("earlier")).containsExactly("Ready");
    }

    /** The lowest value among the Prometheus series of this gauge. */
    protected double gauge(String name) {
        return api.get("/actuator/prometheus")
                .ok()
                .text()
                .lines()
                .filter(line -> line.matches(name + "[ {].*"))
                .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' '))))
                .min()
                .orElseThrow();
    }

    protected String explanation(String dataset, int hour) {
        return api.get("datasets/" + dataset + "/slices/explain?format=text&start=" + hour(hour))
                .ok()
                .text();
    }

    protected void setStatus(String dataset, int from, int until, String state) {
        put("datasets/" + dataset + "/slices/setstatus?" + hours(from, until), "{SliceState:'" + state + "'}");
    }

    protected JsonNode slice(String dataset, int hour) {
        return api.get("datasets/" + dataset + "/slices?" + hours(hour, hour + 1))
                .values()
                .get(0);
    }

    protected List<String> states(String dataset) {
        return api.states(dataset);
    }

    protected List<String> runStatuses(String dataset) {
        return Api.column(api.runs(dataset), "status");
    }

    /** Lets time pass, stopping for each job that falls due on the way. */
    protected void pass(Duration time) {
        pass(time, service);
    }

    protected static void pass(Duration time, Replica replica) {
        Instant end = clock.instant().plus(time);
        replica.timer().settle();
        while (clock.instant().isBefore(end)) {
            clock.set(DateTimes.earlier(replica.timer().next(), end));
            replica.timer().settle();
        }
    }

    /** Lets enough time pass for every running batch to be polled. */
    protected void poll() {
        pass(Duration.ofSeconds(5));
    }

    /**
     * Gives the calls of {@link EveryRoute} something to show: a failed slice, an alert and a live run. Returns the
     * live run's id.
     */
    protected String prepareEveryRoute(String secret) {
        put(
                "linkedservices/chat",
                Definitions.service("Webhook", "webhookUrl:'" + cluster.url() + "/hook', secret:'s'"));
        cluster.script = job -> {
            job.stdout = "Error: cannot use " + secret;
            job.failIn(Duration.ofDays(cluster.jobCount()));
        };
        hourly("out");
        put(
                "pipelines/p",
                pipeline(
                        hour(0),
                        hour(2),
                        activity(
                                "",
                                "out",
                                "",
                                "rootPath:'job', entryFilePath:'main.jar', arguments:['%1$s'], sparkConfig:{key:'%1$s'}"
                                        .formatted(secret))));
        poll();
        return api.runs("out").get(1).path("activityRunId").asString();
    }

    protected void jumpTo(Instant instant) {
        clock.set(instant);
        service.timer().settle();
    }
}
