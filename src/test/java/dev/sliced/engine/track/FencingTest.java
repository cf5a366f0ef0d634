package dev.sliced.engine.track;

import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeJob;
import dev.sliced.fake.TestServer;
import dev.sliced.support.Replica;
import dev.sliced.support.ServiceTestBase;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** A second replica freezes at a chosen step, loses its lease, and wakes up late. */
class FencingTest extends ServiceTestBase {
    private static Replica sleeper;

    @BeforeAll
    static void startSleeper() {
        sleeper = Replica.start(DATABASE, clock, FILES, Map.of("SLICED_LEASE", "1h"));
        sleeper.stopEngine();
    }

    @AfterAll
    static void closeSleeper() {
        sleeper.close();
    }

    @AfterEach
    void stopSleeper() {
        sleeper.stopEngine();
    }

    private void sleeperRunsUntil(String step) {
        hourly("out");
        sleeper.startEngine();
        sleeper.api("test")
                .put("pipelines/p", pipeline(hour(0), hour(1), activity("", "out", "retry:3")))
                .ok();
        sleeper.timer().settleUntil(step);
    }

    private void itsLeaseRunsOut() {
        DATABASE.jdbc()
                .update("UPDATE lease SET expires_at = now() - interval '1 s' WHERE id = (SELECT max(id) FROM lease)");
        jumpTo(clock.instant().plus(Duration.ofHours(1)));
    }

    @Test
    void aReplicaThatFrozeBeforeItsPostSendsNothing() {
        runAnEarlierJob();
        sleeperRunsUntil("START");
        itsLeaseRunsOut();
        pass(Duration.ofMinutes(4));
        pass(Duration.ofMinutes(1), sleeper);
        assertThat(runStatuses("out")).containsExactly("Abandoned", "Succeeded");
        assertThat(cluster.started()).containsExactly("earlier@0", "out@0");
    }

    @Test
    void aReplicaThatFrozeBeforeSavingTheBatchIdLosesNothing() {
        cluster.holdJobs();
        sleeperRunsUntil("RECORD");
        assertThat(api.runs("out").get(0).has("batchId")).isFalse();
        itsLeaseRunsOut();
        pass(Duration.ofMinutes(1), sleeper);
        cluster.job(0).succeed();
        poll();
        assertThat(runStatuses("out")).containsExactly("Succeeded");
    }

    @Test
    void aLateReplicaCannotWrite() {
        cluster.holdJobs();
        sleeperRunsUntil("nothing");
        cluster.job(0).fail();
        clock.set(clock.instant().plusSeconds(1));
        sleeper.timer().settleUntil("RECORD");

        cluster.always("GET .*", TestServer.Fault.instead(TestServer.Response.page(503, "away")));
        itsLeaseRunsOut();
        sleeper.timer().settle();
        assertThat(runStatuses("out"))
                .as("the failure that only the late replica saw")
                .containsExactly("Running");
        cluster.heal();
        pass(Duration.ofSeconds(20));
        assertThat(runStatuses("out")).containsExactly("FailedExecution", "Running");
    }

    @Test
    void aPostThatLandsAfterItsRunWasGivenUpIsKilledAtOnce() {
        runAnEarlierJob();
        cluster.holdJobs();
        cluster.once("POST .*", server -> {
            itsLeaseRunsOut();
            pass(Duration.ofMinutes(4));
            return server.get();
        });
        sleeperRunsUntil("nothing");
        pass(Duration.ofSeconds(1), sleeper);
        assertThat(cluster.jobs()).extracting(FakeJob::finalStatus).containsExactly("SUCCEEDED", "UNDEFINED", "KILLED");
        assertThat(runStatuses("out")).containsExactly("Abandoned", "Running");
    }
}
