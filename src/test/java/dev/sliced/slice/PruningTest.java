package dev.sliced.slice;

import static dev.sliced.support.Definitions.hour;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.support.Story;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class PruningTest extends Story {
    @Test
    void oldRunsAndLogsGoAndNothingRunsAgain() {
        cluster.script = job -> job.endIn(
                job.windowStart().equals(hour(2)) ? Duration.ofDays(365) : Duration.ZERO,
                job.windowStart().equals(hour(0)));
        produce(3, "");
        poll();
        jumpTo(clock.instant().plus(Duration.ofDays(89)));
        assertThat(api.runs("out")).hasSize(3);

        jumpTo(clock.instant().plus(Duration.ofDays(1)));
        produce(3, "concurrency:3");
        assertThat(runStatuses("out")).containsExactly("Running");
        assertThat(DATABASE.jdbc().queryForObject("SELECT count(*) FROM run_log", Long.class))
                .isZero();
        assertThat(states("out")).containsExactly("Ready", "Failed", "InProgress");
        assertThat(slice("out", 1).path("reason").asString()).isNotEmpty();
        assertThat(cluster.jobs()).hasSize(3);
    }
}
