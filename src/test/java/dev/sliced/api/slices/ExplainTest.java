package dev.sliced.api.slices;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceTestBase;
import dev.sliced.support.Shell;
import dev.sliced.text.Plain;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

class ExplainTest extends ServiceTestBase {
    private JsonNode explain(String dataset, int hour) {
        return api.get("datasets/" + dataset + "/slices/explain?start=" + hour(hour))
                .ok()
                .json()
                .path("causes");
    }

    private void runFixCommand(String dataset, int hour, String cause) {
        JsonNode first = explain(dataset, hour).path(0);
        assertThat(first.path("summary").asString()).contains(cause);
        Shell.run(api, store, first.path("fixCommand").asString());
        poll();
    }

    @Test
    void eachRootCauseComesWithTheCommandThatFixesIt() {
        put("datasets/raw", dataset("raw", HOURLY, "external:true, policy:{validation:{successFile:'_SUCCESS'}}"));
        hourly("orphan", "a", "b");
        put("pipelines/p", pipeline(hour(5), hour(6), activity("raw", "a", "")));
        put("pipelines/q", pipeline(hour(5), hour(6), activity("a, orphan", "b", "")));
        post("pipelines/q/pause");
        assertThat(explain("b", 5).findValuesAsString("summary"))
                .containsExactlyInAnyOrder(
                        "b 2024-03-01T05:00Z waits for a 2024-03-01T05:00Z, which waits for raw 2024-03-01T05:00Z,"
                                + " whose file `raw/2024-03-01/05/_SUCCESS` was missing at 2024-03-02T00:30:00Z",
                        "b 2024-03-01T05:00Z waits for orphan 2024-03-01T05:00Z, which lies in no pipeline's active period, and is not external");

        runFixCommand("b", 5, "orphan");
        Scratch.write(store.resolve("raw/2024-03-01/05/_SUCCESS"), "");
        runFixCommand("b", 5, "was missing");
        cluster.down();
        runFixCommand("b", 5, "the pipeline q is paused");
        assertThat(explain("b", 5).path(0).path("fixCommand").asString()).endsWith("/linkedservices/spark/test'");
        cluster.up();
        pass(Duration.ofSeconds(20));
        assertThat(explain("b", 5).path(0).path("summary").asString()).endsWith("is Ready");
    }

    @Test
    void aLongQueueOfOwnSlicesIsSkippedToItsHead() {
        cluster.script = job -> job.endIn(Duration.ZERO, cluster.jobCount() < 2);
        hourly("out");
        put(
                "pipelines/p",
                pipeline(
                        hour(-3000),
                        hour(1),
                        activity(
                                "{name:'out', startTime:'Time.AddHours(SliceStart, -1)', endTime:'SliceStart'}",
                                "out",
                                "")));
        assertThat(explain("out", 0))
                .singleElement()
                .satisfies(cause -> assertThat(cause.path("summary").asString())
                        .contains(Plain.of(hour(-2998)) + ", which failed"));
    }
}
