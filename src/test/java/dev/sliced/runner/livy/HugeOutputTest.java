package dev.sliced.runner.livy;

import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeJob;
import dev.sliced.fake.TestServer;
import dev.sliced.support.ServiceTestBase;
import java.time.Duration;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** One job prints far more than Sliced should keep. {@code StallsIT} covers output that is larger than the heap. */
class HugeOutputTest extends ServiceTestBase {
    private static final String HUGE = "first" + "x".repeat(5 << 20) + "last";
    private static final String TRACEBACK =
            "Traceback (most recent call last):\n  File \"main.py\", line 1\nValueError: ";

    static Stream<Arguments> outputs() {
        return Stream.concat(outputsWith(/* yarn= */ true), outputsWith(/* yarn= */ false));
    }

    private static Stream<Arguments> outputsWith(boolean yarn) {
        return Stream.of(
                Arguments.of(yarn, "before the cause", HUGE + "\n" + TRACEBACK + "bad"),
                Arguments.of(yarn, "after the cause", TRACEBACK + "bad\n" + HUGE),
                Arguments.of(yarn, "in the cause", TRACEBACK + "bad " + HUGE),
                Arguments.of(
                        yarn, "in many lines", TRACEBACK + "bad\n" + ("y".repeat(30_000) + "\n").repeat(150) + HUGE));
    }

    @ParameterizedTest(name = "YARN {0}, {1}")
    @MethodSource("outputs")
    void theRunEndsWithItsTailAndCause(boolean yarn, String where, String output) {
        if (!yarn) {
            useCluster("");
        }
        cluster.script = job -> {
            job.failIn(Duration.ZERO);
            if (yarn) {
                job.stdout = output;
            } else {
                job.livyLog = output;
            }
        };
        produce(1, "");
        poll();
        assertThat(slice("out", 0).path("reason").asString()).startsWith("ValueError: bad");
        assertThat(api.log(api.runs("out").get(0)))
                .contains("xlast", "ValueError: bad")
                .hasSizeLessThan(160_000);
        assertThat(cluster.batchesHeld()).isZero();
    }

    @Test
    void anErrorThatWasOnlyPrintedIsFoundBeforeTheTail() {
        cluster.script = job -> {
            job.livyLog = "java.sql.SQLException: login refused\n" + ("z".repeat(1000) + "\n").repeat(300);
            job.failIn(Duration.ZERO);
        };
        produce(1, "");
        assertThat(slice("out", 0).path("reason").asString()).isEqualTo("java.sql.SQLException: login refused");
    }

    @Test
    void yarnsNoticeThatItCutItsDiagnosticsIsNoCause() {
        cluster.script = job -> {
            job.diagnostics = "Diagnostic messages truncated, showing last 65536 chars out of 1048576:\n...xxx";
            job.failIn(Duration.ZERO);
        };
        produce(1, "");
        assertThat(slice("out", 0).path("reason").asString()).endsWith("a part of its log could not be read.");
    }

    @Test
    void hugeDiagnosticsAreRead() {
        cluster.script = job -> {
            job.diagnostics = "User class threw exception: java.io.IOException: " + HUGE;
            job.failIn(Duration.ZERO);
        };
        produce(1, "");
        assertThat(slice("out", 0).path("reason").asString()).startsWith("java.io.IOException: firstxxx");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aRunningJobIsStillStoppedAndHoldsUpNoOther(boolean knowsNames) {
        cluster.knowsNames = knowsNames;
        cluster.script = job -> job.livyLog = HUGE;
        produce(1, "timeout:'00:01:00'");
        cluster.script = FakeJob::succeed;
        hourly("other");
        put("pipelines/q", pipeline(hour(0), hour(10), activity("", "other", "")));
        assertThat(states("other")).hasSize(10).containsOnly("Ready");
        assertThat(api.get("status").at("/clusters/0/healthy")).isEqualTo("true");

        pass(Duration.ofSeconds(61));
        assertThat(states("out")).containsExactly("Failed/TimedOut");
        assertThat(api.log(api.runs("out").get(0))).contains("xlast");
    }

    @Test
    void aLivyThatFailsOnEveryLargeAnswerIsNoOutage() {
        useCluster("");
        cluster.always("GET /batches/.*", server -> {
            TestServer.Response answer = server.get();
            return answer.body().length() > 1 << 20
                    ? TestServer.Response.json(500, "java.lang.OutOfMemoryError")
                    : answer;
        });
        cluster.script = job -> {
            job.livyLog = job.label().equals("out") ? HUGE + "\n" + TRACEBACK + "bad" : "";
            job.endIn(Duration.ZERO, job.livyLog.isEmpty());
        };
        produce(1, "");
        runAnEarlierJob();
        assertThat(slice("out", 0).path("reason").asString()).isEqualTo("ValueError: bad");
        assertThat(api.log(api.runs("out").get(0))).contains("[a line could not be read]");
        assertThat(cluster.batchesHeld()).isZero();
    }
}
