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
    private static Replica lateReplica;

    @BeforeAll
    static void startLateReplica() {
        lateReplica = Replica.start(DATABASE, clock, FILES, Map.of("SLICED_LEASE", "1h"));
        lateReplica.stopEngine();
    }

    @AfterAll
    static void closeLateReplica() {
        lateReplica.close();
    }

    @AfterEach
    void stopLateReplica() {
        lateReplica.stopEngine();
    }

    private void runLateReplicaUntil(String step) {
        hourly("out");
        lateReplica.startEngine();
        lateReplica
                .api("test")
                .put("pipelines/p", pipeline(hour(0), hour(1), activity("", "out", "retry:3")))
                .ok();
        lateReplica.timer().settleUntil(step);
    }

    private void expireLateReplicasLease() {
        DATABASE.jdbc()
                .update("UPDATE lease SET expires_at = now() - interval '1 s' WHERE id = (SELECT max(id) FROM lease)");
        jumpTo(clock.instant().plus(Duration.ofHours(1)));
    }

    @Test
    void aReplicaThatFrozeBeforeItsPostSendsNothing() {
        runAnEarlierJob();
        runLateReplicaUntil("START");
        expireLateReplicasLease();
        pass(Duration.ofMinutes(4));
        pass(Duration.ofMinutes(1), lateReplica);
        assertThat(runStatuses("out")).containsExactly("Abandoned", "Succeeded");
        assertThat(cluster.started()).containsExactly("earlier@0", "out@0");
    }

    @Test
    void aReplicaThatFrozeBeforeSavingTheBatchIdLosesNothing() {
        cluster.holdJobs();
        runLateReplicaUntil("RECORD");
        assertThat(api.runs("out").get(0).has("batchId")).isFalse();
        expireLateReplicasLease();
        pass(Duration.ofMinutes(1), lateReplica);
        cluster.job(0).succeed();
        poll();
        assertThat(runStatuses("out")).containsExactly("Succeeded");
    }

    @Test
    void aLateReplicaCannotWrite() {
        cluster.holdJobs();
        runLateReplicaUntil("nothing");
        cluster.job(0).fail();
        clock.set(clock.instant().plusSeconds(1));
        lateReplica.timer().settleUntil("RECORD");

        cluster.always("GET .*", TestServer.Fault.instead(TestServer.Response.page(503, "away")));
        expireLateReplicasLease();
        lateReplica.timer().settle();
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
            expireLateReplicasLease();
            pass(Duration.ofMinutes(4));
            return server.get();
        });
        runLateReplicaUntil("nothing");
        pass(Duration.ofSeconds(1), lateReplica);
        assertThat(cluster.jobs()).extracting(FakeJob::finalStatus).containsExactly("SUCCEEDED", "UNDEFINED", "KILLED");
        assertThat(runStatuses("out")).containsExactly("Abandoned", "Running");
    }
}
