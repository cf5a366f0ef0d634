package dev.sliced.slice.transition;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.service;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeJob;
import dev.sliced.fake.FakeWebhook;
import dev.sliced.support.ServiceTestBase;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class FailureStreaksTest extends ServiceTestBase {
    @Test
    void aBrokenJobPausesItsPipelineWithAnAlertUntilItIsResumed() {
        try (FakeWebhook chat = new FakeWebhook("ok")) {
            put(
                    "linkedservices/chat",
                    service("Webhook", "webhookUrl:'" + chat.url() + "', secret:'s', events:['Paused']"));
            cluster.script = FakeJob::fail;
            produce(24, "pauseAfterFailures:3, retry:2");
            poll();
            String reason =
                    "3 slices of out failed in a row, the last for 2024-03-01T02:00Z (policy.pauseAfterFailures)";
            assertThat(cluster.jobs()).hasSize(6);
            assertThat(chat.requests)
                    .singleElement()
                    .satisfies(request -> assertThat(request.body())
                            .contains("Paused", "the pipeline p is paused, because " + reason));

            service.stopEngine();
            service.startEngine();
            produce(24, "pauseAfterFailures:3");
            assertThat(api.get("status").at("/pipelines/0/pauseReason")).isEqualTo(reason);
            assertThat(api.get("status?format=table").text()).contains(reason, "pipelines/p/resume");
            assertThat(List.of(
                            explanation("out", 10),
                            api.get("timeline").text(),
                            api.get("audit").text()))
                    .allMatch(text -> text.contains(reason));
            post("rerun");
            assertThat(api.get("status?pipeline=p&wait=1m").refused(409)).contains("PipelinePaused", reason);

            post("pipelines/p/resume");
            poll();
            assertThat(cluster.jobs()).hasSize(9);
            cluster.script = FakeJob::succeed;
            post("pipelines/p/resume");
            post("pipelines/p/pause");
            assertThat(api.get("status").json().at("/pipelines/0").has("pauseReason"))
                    .isFalse();
        }
    }

    @Test
    void aSuccessEndsTheStreakAndAUsersOwnFailuresDoNotCount() {
        cluster.holdJobs();
        produce(6, "pauseAfterFailures:2");
        setStatus("out", 4, 6, "Failed");
        cluster.job(0).fail();
        poll();
        cluster.job(1).succeed();
        poll();
        post("runs/" + api.runs("out").get(2).path("id").asString() + "/cancel");
        poll();
        cluster.job(3).fail();
        poll();
        assertThat(states("out")).containsExactly("Failed", "Ready", "Failed/Canceled", "Failed", "Failed", "Failed");
        assertThat(api.get("status").at("/pipelines/0/isPaused")).isEqualTo("false");
    }

    @Test
    void outputThatFailsItsValidationCountsThoughAnotherOutputIsReady() {
        hourly("a");
        put("datasets/b", dataset("b", HOURLY, "policy:{validation:{successFile:'_SUCCESS'}}"));
        cluster.script = job -> job.succeedIn(Duration.ofSeconds(1));
        put("pipelines/p", pipeline(hour(0), hour(24), activity("", "a, b", "pauseAfterFailures:2")));
        pass(Duration.ofMinutes(1));
        assertThat(api.get("status").at("/pipelines/0/pauseReason")).startsWith("2 slices of b failed in a row");
        // The next job may start while the last one's output is being checked.
        assertThat(cluster.jobCount()).isBetween(2, 3);
    }
}
