package dev.sliced.engine.timer;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.hours;
import static dev.sliced.support.Definitions.pipeline;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sliced.catalog.Catalog;
import dev.sliced.engine.track.LeaseKeeper;
import dev.sliced.fake.FakeJob;
import dev.sliced.fake.TestServer;
import dev.sliced.slice.Span;
import dev.sliced.support.Api;
import dev.sliced.support.Definitions;
import dev.sliced.support.RefusedRows;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceTestBase;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A failure in one factory, or on one row, holds up no other factory or row. */
class FailureIsolationTest extends ServiceTestBase {
    private Api anotherFactory() {
        return service.api("other")
                .oneHourOf(
                        store,
                        Definitions.service("Livy", "url:'" + cluster.url() + "', linkedServiceName:'store'"),
                        "",
                        "rootPath:'job', entryFilePath:'main.jar'");
    }

    private final RefusedRows refusedRows = new RefusedRows(DATABASE);

    @AfterEach
    void acceptAllRows() {
        refusedRows.close();
    }

    @Test
    void aFactoryWhoseLockIsTakenHoldsUpNoOther() throws SQLException {
        hourly("out");
        put("pipelines/p", pipeline(hour(24), hour(25), activity("", "out", "")));
        CompletableFuture<Void> blocked;
        try (Connection holder = DATABASE.jdbc().getDataSource().getConnection();
                Statement lock = holder.createStatement()) {
            lock.execute("BEGIN; SELECT FROM factory FOR NO KEY UPDATE");
            clock.set(hour(25));
            blocked = CompletableFuture.runAsync(service.timer()::settle);
            await().until(() -> DATABASE.jdbc()
                            .queryForObject(
                                    "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'",
                                    Long.class)
                    > 0);

            Api other = anotherFactory();
            pass(Duration.ofSeconds(31));
            assertThat(other.states("out")).containsExactly("Ready");
            assertThat(other.get("status").json().path("system")).isEmpty();
            assertThat(api.get("status").at("/system/0/cause")).contains("has not finished a pass");
            pass(Duration.ofMinutes(5));
            assertThat(api.get("/actuator/health/liveness").status()).isEqualTo(503);
        }
        blocked.join();
        poll();
        assertThat(states("out")).containsExactly("Ready");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            PLAN      | slice | true                | RAISE check_violation                          | Waiting/ComputeResources
            DISPATCH  | run   | true                | RAISE check_violation                          | Waiting/ComputeResources
            FOLLOW_UP | slice | NEW.state = 'Ready' | RAISE check_violation                          | InProgress
            FOLLOW_UP | slice | NEW.state = 'Ready' | PERFORM pg_terminate_backend(pg_backend_pid()) | InProgress
            RECORD    | run   | NEW.ended_at IS NOT NULL | RAISE check_violation                     | InProgress
            """)
    void aBadRowHoldsOnlyItselfAndIsShown(String job, String table, String when, String how, String state) {
        refusedRows.refuse(table, when + " AND NEW.window_start = '" + hour(5) + "'", how);
        // A run whose own row cannot be written keeps its slot, so the RECORD case needs more slots.
        produce(24, job.equals("RECORD") ? "concurrency:24" : "");
        pass(Duration.ofSeconds(40));
        assertThat(states("out")).filteredOn(found -> !found.equals("Ready")).containsExactly(state);
        assertThat(api.get("status").json().path("system").findValuesAsString("cause"))
                .singleElement()
                .asString()
                .contains(job + " job keeps failing on out 2024-03-01T05:00Z");
        assertThat(explanation("out", 5)).contains("set aside");
        assertThat(gauge("sliced_slices_set_aside")).isOne();

        acceptAllRows();
        poll();
        poll();
        assertThat(states("out")).containsOnly("Ready");
        assertThat(cluster.started()).hasSize(24).doesNotHaveDuplicates();
        assertThat(api.get("status").json().path("system")).isEmpty();
        assertThat(gauge("sliced_engine_up")).isOne();
    }

    @ParameterizedTest
    @CsvSource({"check_violation, 23514", "raise_exception, P0001", "insufficient_privilege, 42501"})
    void aCallOnABadRowIsToldThatTheDatabaseRefused(String condition, String state) {
        produce(2, "");
        refusedRows.refuse("slice", "NEW.window_start = '" + hour(1) + "'", "RAISE " + condition);
        assertThat(api.put("datasets/out/slices/setstatus?" + hours(0, 2), "{\"SliceState\":\"Failed\"}")
                        .refused(503))
                .startsWith("DatabaseRefused")
                .contains(state);
        assertThat(states("out")).containsExactly("Ready", "Ready");
    }

    @ParameterizedTest
    @ValueSource(strings = {"InProgress", "Ready"})
    void aCheckThatCannotBeWrittenHoldsOnlyItself(String state) {
        IntStream.range(0, 4).forEach(h -> Scratch.write(store.resolve("raw/2024-03-01/0" + h + "/part"), "x"));
        put("datasets/raw", dataset("raw", HOURLY, "external:true"));
        hourly("out");
        refusedRows.refuse(
                "slice",
                "NEW.state = '" + state + "' AND NEW.window_start = '" + hour(1) + "'",
                "RAISE check_violation");
        put("pipelines/p", pipeline(hour(0), hour(4), activity("raw", "out", "")));
        pass(Duration.ofSeconds(40));
        assertThat(states("out")).containsExactly("Ready", "Waiting/DatasetDependencies", "Ready", "Ready");
        for (int second = 0; second < 40; second++) {
            assertThat(explanation("out", 1)).contains("SENSE job keeps failing on raw 2024-03-01T01:00Z");
            pass(Duration.ofSeconds(1));
        }
        acceptAllRows();
        poll();
        poll();
        assertThat(states("out")).containsOnly("Ready");
    }

    @ParameterizedTest
    @CsvSource({"PLAN, slice", "DISPATCH, run"})
    void anActivityThatFailsAsAWholeHoldsNoOther(String job, String table) {
        hourly("bad", "good");
        refusedRows.refuse(table, "NEW.dataset_id = " + id("bad"), "RAISE check_violation");
        put(
                "pipelines/p",
                pipeline(
                        hour(-300),
                        hour(0),
                        activity("", "bad", "concurrency:50"),
                        activity("", "good", "concurrency:50")));
        poll();
        assertThat(states("good")).containsOnly("Ready");
        assertThat(api.get("status").at("/system/0/cause")).contains(job + " job keeps failing on bad");
        assertThat(explanation("bad", -1)).contains("keeps failing");
        acceptAllRows();
        poll();
        poll();
        assertThat(states("bad")).containsOnly("Ready");
    }

    @Test
    void aDatasetWhoseChecksCannotBeWrittenLeavesItsStoreToTheOthers() {
        for (String name : List.of("bad", "good")) {
            IntStream.range(0, 24)
                    .forEach(h -> Scratch.write(store.resolve("%s/2024-03-01/%02d/part".formatted(name, h)), "x"));
            put("datasets/" + name, dataset(name, HOURLY, "external:true"));
            hourly("of" + name);
        }
        refusedRows.refuse("slice", "NEW.state = 'Ready' AND NEW.dataset_id = " + id("bad"), "RAISE check_violation");
        put("pipelines/p", pipeline(hour(0), hour(24), activity("bad", "ofbad", "")));
        put("pipelines/q", pipeline(hour(0), hour(24), activity("good", "ofgood", "")));
        poll();
        assertThat(states("ofgood")).containsOnly("Ready");
        acceptAllRows();
        poll();
        poll();
        assertThat(states("ofbad")).containsOnly("Ready");
    }

    @Test
    void aReaderThatCannotBeWokenHoldsNeitherItsInputNorTheOtherReaders() {
        cluster.holdJobs();
        hourly("in", "out");
        String fixed = "{name:'in', startTime:\"DateTime.From('" + hour(0) + "')\", length:'01:00:00'}";
        put("pipelines/p", pipeline(hour(0), hour(1), activity("", "in", "")));
        put("pipelines/q", pipeline(hour(0), hour(24), activity(fixed, "out", "")));
        refusedRows.refuse("slice", "NEW.window_start = '" + hour(7) + "'", "RAISE check_violation");
        cluster.script = FakeJob::succeed;
        cluster.job(0).succeed();
        poll();
        assertThat(states("in")).containsExactly("Ready");
        assertThat(api.all("slices?dataset=out&state=Waiting")).containsExactly(slice("out", 7));
        assertThat(explanation("out", 7)).contains("keeps failing on out 2024-03-01T07:00Z");
        acceptAllRows();
        poll();
        poll();
        assertThat(states("out")).containsOnly("Ready");
    }

    @Test
    void manyFollowUpsOnOneBadRowHoldNoOthers() {
        hourly("in", "bad", "good");
        put("pipelines/p", pipeline(hour(0), hour(1), activity("in", "bad", "")));
        refusedRows.refuse("slice", "NEW.dataset_id = " + id("bad"), "RAISE check_violation");
        for (int i = 0; i < 45; i++) {
            put("pipelines/p", pipeline(hour(0), hour(1), activity("in", "bad", "concurrency:" + (i + 2))));
        }
        assertThat(DATABASE.jdbc().queryForObject("SELECT count(*) FROM follow_up", Long.class))
                .isGreaterThan(40);
        put("pipelines/q", pipeline(hour(0), hour(1), activity("in", "good", "")));
        put("pipelines/q", pipeline(hour(0), hour(1), activity("", "good", "")));
        assertThat(states("good")).containsExactly("Ready");
    }

    @Test
    void aRunThatWasNeverSentIsSentLaterThoughRecordingThatFailed() {
        cluster.always("POST .*", TestServer.Fault.instead(TestServer.Response.json(429, "slow down")));
        refusedRows.refuse(
                "slice",
                "NEW.state = 'Waiting'",
                "IF TG_OP = 'UPDATE' AND OLD.state = 'InProgress' THEN RAISE check_violation; END IF");
        produce(1, "");
        pass(Duration.ofSeconds(10));
        assertThat(explanation("out", 0)).contains("set aside");
        acceptAllRows();
        cluster.heal();
        poll();
        poll();
        assertThat(states("out")).containsExactly("Ready");
        assertThat(cluster.started()).containsExactly("out@0");
    }

    @Test
    void aSliceIsTriedAgainThoughItsTimeCameWhileTheLeaseHadLapsed() {
        refusedRows.refuse("run", "true", "RAISE check_violation");
        produce(1, "");
        refusedRows.refuse("lease", "true", "RAISE check_violation");
        service.bean(LeaseKeeper.class).resign();
        pass(Duration.ofSeconds(10));
        acceptAllRows();
        poll();
        poll();
        assertThat(states("out")).containsExactly("Ready");
    }

    @Test
    void aSliceThatFailsSlowlyGetsOneTryInAStepAndThenALongPause() {
        long factoryId = service.bean(Catalog.class).read("test").id();
        List<Span> slices = IntStream.range(0, 64)
                .mapToObj(h -> new Span(1, hour(h), hour(h + 1)))
                .toList();
        Set<Span> open = new LinkedHashSet<>(slices);
        Runnable step =
                () -> service.bean(FailureIsolator.class).run(BackgroundDuty.Name.TIDY, factoryId, selection -> {
                    List<Span> batch = open.stream().filter(selection::admits).toList();
                    if (batch.contains(slices.get(40))) {
                        clock.set(clock.instant().plusSeconds(10));
                        throw new IllegalStateException("timed out");
                    }
                    batch.forEach(open::remove);
                });
        service.stopEngine();
        List<Long> seconds = new ArrayList<>();
        for (int i = 0; i < 12; i++) {
            Instant start = clock.instant();
            step.run();
            seconds.add(Duration.between(start, clock.instant()).toSeconds());
            clock.set(clock.instant().plusSeconds(10));
        }
        assertThat(open).containsExactly(slices.get(40));
        assertThat(seconds).containsOnly(10L, 0L).endsWith(0L, 0L, 0L);
        service.startEngine();
    }

    private static long id(String dataset) {
        return DATABASE.jdbc().queryForObject("SELECT id FROM definition WHERE name = ?", Long.class, dataset);
    }
}
