package dev.sliced.slice.dependency;

import static dev.sliced.support.Definitions.DAILY;
import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeJob;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceTestBase;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

class OptionalInputTest extends ServiceTestBase {
    private static final String OPTIONAL = "{name:'in', optional:true}";

    private void readADayOf(String input, String policy) {
        put("datasets/day", dataset("day", DAILY, ""));
        put("pipelines/day", pipeline(hour(0), hour(24), activity(input, "day", policy)));
        poll();
    }

    private FakeJob lastJob() {
        return cluster.job(cluster.jobCount() - 1);
    }

    @Test
    void lostHoursAreLeftOutCountedAndListedAndTheirReturnMakesTheResultStale() {
        hourly("in");
        setStatus("in", 0, 24, "Ready");
        put("datasets/raw", dataset("raw", HOURLY, ""));
        setStatus("in", 5, 7, "Failed");
        setStatus("in", 7, 8, "Skipped");
        setStatus("in", 20, 21, "Failed");
        assertThat(api.put("pipelines/day?dryRun=true", pipeline(hour(5), hour(6), activity(OPTIONAL, "raw", "")))
                        .json()
                        .at("/dryRun/activities/0/livyRequest/conf/spark.sliced.input.in.missing")
                        .asString())
                .isEqualTo("1");
        readADayOf(OPTIONAL, "");

        assertThat(lastJob().conf("spark.sliced.input.in.missing")).isEqualTo("4");
        assertThat(lastJob().conf("spark.sliced.input.in").split(",", -1))
                .hasSize(20)
                .noneMatch(address -> address.matches(".*/(05|06|07|20)"));
        JsonNode run = api.runs("day").get(0);
        assertThat(run.path("missingSlices").asInt()).isEqualTo(4);
        assertThat(run.path("missingInputs")
                        .valueStream()
                        .map(range -> range.path("dataset").asString() + " "
                                + range.path("start").asString() + " " + range.path("slices")))
                .containsExactly("in " + hour(5) + " 3", "in " + hour(20) + " 1");
        assertThat(explanation("day", 0)).contains("left out 4 slices", "the input in is optional");
        assertThat(api.get("timeline?dataset=day").text()).contains("day  #\n     m\n", "m optional input missing");

        setStatus("in", 20, 21, "Ready");
        assertThat(slice("day", 0).path("stale").asBoolean()).isTrue();
    }

    @Test
    void theWindowWaitsWhileAnHourMayStillComeAndStartsWhenItIsGivenUp() {
        put(
                "datasets/in",
                dataset(
                        "in",
                        HOURLY,
                        "external:true, policy:{externalData:{maximumRetry:3, retryInterval:'01:00:00'}}"));
        IntStream.range(0, 23)
                .forEach(hour -> Scratch.write(store.resolve("in/2024-03-01/%02d/part".formatted(hour)), "x"));
        readADayOf(OPTIONAL, "rerunWhenStale:true");
        assertThat(explanation("day", 0)).contains("waits for in 2024-03-01T23:00Z");

        jumpTo(hour(26));
        assertThat(cluster.jobs()).isEmpty();
        jumpTo(hour(27));
        poll();
        assertThat(lastJob().conf("spark.sliced.input.in.missing")).isEqualTo("1");

        // This hour has never been Ready, so only the run that did without it makes the day stale.
        Scratch.write(store.resolve("in/2024-03-01/23/part"), "x");
        post("rerun?dataset=in");
        poll();
        assertThat(cluster.jobs()).hasSize(2);
        assertThat(lastJob().conf("spark.sliced.input.in.missing")).isEqualTo("0");
        assertThat(slice("day", 0).has("notes")).isFalse();
    }

    @Test
    void explainDoesNotBlameAFailedHourThatHoldsNothing() {
        hourly("in");
        setStatus("in", 1, 2, "Failed");
        readADayOf(OPTIONAL, "");
        assertThat(explanation("day", 0))
                .contains("waits for in 2024-03-01T00:00Z")
                .doesNotContain("which failed");
    }

    @Test
    void aWhollyMissingInputHasAnEmptyListAndARequiredOneHasNoCount() {
        hourly("in", "other");
        setStatus("other", 0, 24, "Ready");
        readADayOf(OPTIONAL + ", {name:'other'}", "onSkippedInput:'Skip'");
        setStatus("in", 0, 24, "Skipped");

        JsonNode conf = lastJob().request.path("conf");
        assertThat(conf.path("spark.sliced.input.in").asString("absent")).isEmpty();
        assertThat(conf.path("spark.sliced.input.in.missing").asString()).isEqualTo("24");
        assertThat(conf.has("spark.sliced.input.other.missing")).isFalse();
    }

    @Test
    void anExternalInputThatNeverGivesUpGetsAWarning() {
        put("datasets/in", dataset("in", HOURLY, "external:true"));
        hourly("out");
        assertThat(put("pipelines/p", pipeline(hour(0), hour(1), activity(OPTIONAL, "out", "")))
                        .problems("/warnings"))
                .singleElement()
                .asString()
                .contains("maximumRetry");
    }
}
