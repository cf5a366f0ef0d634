package dev.sliced.engine.upkeep;

import static dev.sliced.support.Definitions.hour;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.support.ServiceTestBase;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.springframework.jdbc.core.JdbcTemplate;

class PruningTest extends ServiceTestBase {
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

    @Test
    void aBacklogOfOldRunsGoesInSeveralBatches() {
        produce(1, "");
        poll();
        JdbcTemplate jdbc = DATABASE.jdbc();
        jdbc.execute("""
                INSERT INTO run SELECT (jsonb_populate_record(r, jsonb_build_object('id', substr(r.id::text, 1, 24) || lpad(to_hex(n), 12, '0')))).*
                FROM run r, generate_series(1, 4499) n""");
        jumpTo(clock.instant().plus(Duration.ofDays(91)));
        List<Long> left = new ArrayList<>();
        for (int batch = 0; batch < 3; batch++) {
            left.add(jdbc.queryForObject("SELECT count(*) FROM run", Long.class));
            pass(Duration.ofMillis(200));
        }
        assertThat(left).containsExactly(2500L, 500L, 0L);
        assertThat(jdbc.queryForObject("SELECT count(*) FROM job_files", Long.class))
                .isZero();
    }
}
