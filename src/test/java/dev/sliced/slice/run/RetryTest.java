package dev.sliced.slice.run;

import static dev.sliced.support.Definitions.hour;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeJob;
import dev.sliced.support.Api;
import dev.sliced.support.ServiceTestBase;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;

class RetryTest extends ServiceTestBase {
    @Test
    void attemptsComeInRoundsAndHoldNoSlotBetweenThem() {
        cluster.script = job -> {
            if (job.windowStart().equals(hour(0))) {
                job.fail();
            } else {
                job.succeed();
            }
        };
        produce(2, "retry:3, longRetry:2, longRetryInterval:'01:00:00'");
        assertThat(cluster.started()).containsExactly("out@0", "out@0", "out@0", "out@1");
        assertThat(states("out")).containsExactly("Waiting/Retry", "Ready");
        assertThat(slice("out", 0).path("status").asString()).isEqualTo("LongRetry");

        jumpTo(clock.instant().plusSeconds(3599));
        assertThat(cluster.jobs()).hasSize(4);
        pass(Duration.ofSeconds(1));
        JsonNode failed = slice("out", 0);
        assertThat(Api.state(failed)).isEqualTo("Failed");
        assertThat(List.of(
                        failed.path("retryCount").asInt(),
                        failed.path("longRetryCount").asInt()))
                .containsExactly(2, 1);
        assertThat(Api.column(api.all("datasets/out/sliceruns?startTime=" + hour(0)), "retryAttempt"))
                .containsExactly("0", "1", "2", "3", "4", "5");
    }

    @ParameterizedTest
    @CsvSource({"0, 1, Failed", "1, 1, Failed", "2, 2, Ready", "5, 2, Ready"})
    void retryCountsAttemptsAndTheFirstSuccessEndsThem(int retry, int attempts, String state) {
        cluster.script = job -> job.endIn(Duration.ZERO, cluster.jobCount() > 0);
        produce(1, "retry:" + retry);
        assertThat(cluster.jobs()).hasSize(attempts);
        assertThat(states("out")).containsExactly(state);
    }

    @Test
    void aTimeOutKillsEachAttemptOnItsOwnClock() {
        cluster.holdJobs();
        produce(1, "timeout:'00:01:00', retry:2");
        pass(Duration.ofSeconds(59));
        assertThat(cluster.job(0).running()).isTrue();
        pass(Duration.ofSeconds(59));
        assertThat(cluster.job(0).finalStatus()).isEqualTo("KILLED");
        assertThat(cluster.job(1).running()).isTrue();
        poll();
        assertThat(cluster.running()).isEmpty();
        assertThat(states("out")).containsExactly("Failed/TimedOut");
        assertThat(runStatuses("out")).containsExactly("TimedOut", "TimedOut");
    }

    @Test
    void thePausesBetweenRoundsGrowUpToTheirLimit() {
        cluster.script = FakeJob::fail;
        produce(1, "longRetry:5, longRetryInterval:'00:10:00', longRetryBackoff:2.5, longRetryMaxInterval:'01:10:00'");
        for (long seconds : new long[] {600, 1500, 3750, 4200}) {
            int jobs = cluster.jobCount();
            Instant next = cluster.job(jobs - 1).started.plusSeconds(seconds);
            assertThat(explanation("out", 0))
                    .contains("the next attempt is at " + next, "00:10:00, 00:25:00, 01:02:30, 01:10:00");
            jumpTo(next.minusSeconds(1));
            assertThat(cluster.jobs()).hasSize(jobs);
            jumpTo(next);
        }
        assertThat(states("out")).containsExactly("Failed");
        assertThat(cluster.jobs()).hasSize(5);
    }
}
