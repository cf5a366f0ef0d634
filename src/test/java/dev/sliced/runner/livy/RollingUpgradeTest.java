package dev.sliced.runner.livy;

import static dev.sliced.support.Definitions.hour;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeJob;
import dev.sliced.support.ServiceTestBase;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

/**
 * During a rollout, replicas of an earlier release keep Livy's state in columns. {@code scripts/check-upgrade} runs
 * such a release itself.
 */
class RollingUpgradeTest extends ServiceTestBase {
    @Test
    void anEarlierReleaseFindsARunsStateInItsColumns() {
        cluster.script = job -> job.livySays = "dead";
        produce(1, "");
        poll();
        JsonNode run = api.runs("out").get(0);
        assertThat(DATABASE.jdbc().queryForMap("SELECT * FROM run"))
                .containsEntry("cluster_url", cluster.url())
                .containsEntry("batch_name", run.path("batchName").asString())
                .containsEntry("batch_id", "0")
                .containsEntry("app_id", cluster.job(0).appId)
                .containsEntry("livy_was_away", false)
                .containsEntry("disagreement", "Livy says dead, but YARN says RUNNING.")
                .doesNotContainEntry("submitter", null);
    }

    @Test
    void aRunThatAnEarlierReleaseInsertedIsTakenOver() {
        cluster.holdJobs();
        produce(1, "");
        JsonNode before = api.runs("out").get(0);
        service.stopEngine();
        String earlierColumns = DATABASE.jdbc()
                .queryForObject(
                        "SELECT string_agg(column_name, ',') FROM information_schema.columns WHERE table_name = 'run' AND column_name NOT LIKE 'runner%'",
                        String.class);
        DATABASE.jdbc()
                .execute(
                        "CREATE TEMPORARY TABLE kept AS SELECT * FROM run; DELETE FROM run; INSERT INTO run (%1$s) SELECT %1$s FROM kept"
                                .formatted(earlierColumns));
        assertThat(api.runs("out")).containsExactly(before);
        service.startEngine();
        cluster.job(0).succeed();
        poll();
        assertThat(runStatuses("out")).containsExactly("Succeeded");
        assertThat(cluster.batchesHeld()).isZero();
    }

    @Test
    void whatAnEarlierReleaseLearntOfLivyStillCounts() {
        useCluster("");
        cluster.knowsNames = false;
        cluster.script = job -> job.inYarn = false;
        produce(1, "");
        service.stopEngine();
        DATABASE.jdbc().update("UPDATE run SET livy_was_away = true");
        service.startEngine();
        cluster.job(0).succeed();
        poll();
        assertThat(states("out")).containsExactly("Failed/OutcomeUnknown");
        assertThat(slice("out", 0).path("reason").asString()).startsWith("Livy was away");
    }

    @Test
    void aRunFromBeforeTheUpgradeIsShownFromItsColumns() {
        cluster.script = FakeJob::fail;
        produce(1, "");
        JsonNode before = api.runs("out").get(0);
        DATABASE.jdbc().update("UPDATE run SET runner_state = NULL");
        assertThat(before.path("batchId").asString()).isEqualTo("0");
        assertThat(api.runs("out")).containsExactly(before);
        assertThat(api.get("runs/" + before.path("id").asString()).json()).isEqualTo(before);
        assertThat(api.get("datasets/out/sliceruns?start=" + hour(0)).values()).containsExactly(before);
    }

    @Test
    void aRunOfAnUnknownRunnerIsLeftToAReplicaThatKnowsIt() {
        cluster.holdJobs();
        produce(2, "concurrency:2");
        service.stopEngine();
        DATABASE.jdbc().update("UPDATE run SET runner = 'FromALaterRelease' WHERE batch_id = '0'");
        service.startEngine();
        assertThat(DATABASE.jdbc()
                        .queryForList("SELECT batch_id FROM run JOIN lease ON lease.id = run.lease_id", String.class))
                .containsExactly("1");
    }

    @Test
    void aRunWhoseStateCannotBeReadHoldsUpNoOtherTakeover() {
        cluster.holdJobs();
        produce(2, "concurrency:2");
        service.stopEngine();
        DATABASE.jdbc()
                .update(
                        "UPDATE run SET runner_state = jsonb_set(runner_state, '{disagreement}', '[1]') WHERE batch_id = '0'");
        service.startEngine();
        cluster.jobs().forEach(FakeJob::succeed);
        poll();
        assertThat(states("out")).containsExactly("InProgress", "Ready");
        DATABASE.jdbc().update("UPDATE run SET runner_state = runner_state - 'disagreement'");
        pass(Duration.ofSeconds(10));
        assertThat(states("out")).containsExactly("Ready", "Ready");
    }
}
