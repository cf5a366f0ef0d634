package dev.sliced.engine.sweep;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.support.RefusedRows;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceTestBase;
import java.time.Duration;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each test strands a slice by editing the database directly, and waits for the scheduled sweep to find it. */
class SweepTest extends ServiceTestBase {
    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            OutOfLine    | state = 'Waiting', gate = 'Queue'
            MissedWakeUp | state = 'Waiting', gate = 'User'
            MissedWakeUp | state = 'Waiting', gate = 'Input', awaited_dataset_id = INPUT, awaited_at = window_start
            MissedWakeUp | state = 'Waiting', gate = 'Input', awaited_dataset_id = INPUT, awaited_at = '2020-01-01'
            MissedWakeUp | state = 'Waiting', gate = 'Time', wake_at = '2030-01-01'
            """)
    void aWaitingSliceThatNothingWouldWakeRuns(String cause, String damage) {
        chain();
        DATABASE.jdbc()
                .update("UPDATE slice SET " + damage.replace("INPUT", id("in")) + " WHERE dataset_id = " + id("out"));
        assertHealed(cause, 2);
    }

    @Test
    void aWindowWithoutARowIsPlanned() {
        chain();
        DATABASE.jdbc().update("DELETE FROM slice WHERE dataset_id = " + id("out"));
        assertHealed("Unplanned", 2);
    }

    @Test
    void anActivityWithoutARowIsPlanned() {
        chain();
        DATABASE.jdbc().update("DELETE FROM activity; DELETE FROM slice WHERE dataset_id = " + id("out"));
        assertHealed("Unplanned", 2);
    }

    @Test
    void anExternalSliceThatLostItsRowIsChecked() {
        put("datasets/in", dataset("in", HOURLY, "external:true"));
        hourly("out");
        put("pipelines/p", pipeline(hour(0), hour(2), activity("in", "out", "")));
        DATABASE.jdbc().update("DELETE FROM slice WHERE dataset_id = " + id("in"));
        Stream.of("00", "01").forEach(hour -> Scratch.write(store.resolve("in/2024-03-01/" + hour + "/part"), "x"));
        assertHealed("MissedWakeUp", 2);
    }

    @Test
    void aSliceWhoseRunHasEndedTakesItsOutcome() {
        chain();
        DATABASE.jdbc()
                .update(
                        "UPDATE slice s SET state = 'InProgress', run_id = r.id FROM run r WHERE r.dataset_id = s.dataset_id AND r.window_start = s.window_start");
        assertHealed("Orphaned", 2);
        assertThat(cluster.jobs()).hasSize(2);
    }

    @ParameterizedTest
    @ValueSource(strings = {"run_id = gen_random_uuid()", "substate = 'Validating'"})
    void aSliceWhoseRunIsLostIsNotRunAgainOnAGuess(String damage) {
        chain();
        DATABASE.jdbc().update("UPDATE slice SET state = 'InProgress', " + damage + " WHERE dataset_id = " + id("out"));
        pass(Duration.ofMinutes(5));
        assertThat(states("out")).containsOnly("Failed/OutcomeUnknown");
        assertThat(takeHealed()).containsOnly(Map.entry("Orphaned", 2L));
    }

    @Test
    void aRoundGoesOnBeyondItsFirstStep() {
        hourly("in", "out");
        put("pipelines/p", pipeline(hour(-4500), hour(0), activity("in", "out", "")));
        DATABASE.jdbc().update("UPDATE slice SET awaited_at = '2020-01-01'");
        pass(Duration.ofMinutes(5).plusSeconds(5));
        assertThat(takeHealed()).containsOnly(Map.entry("MissedWakeUp", 4500L));
    }

    @Test
    void aBadRowBeyondTheFirstStepStaysShownAndHoldsNoOtherDataset() {
        hourly("in", "long", "out");
        put("pipelines/p", pipeline(hour(-2500), hour(0), activity("in", "long", "")));
        put("pipelines/q", pipeline(hour(0), hour(2), activity("in", "out", "")));
        DATABASE.jdbc().update("UPDATE slice SET awaited_at = '2020-01-01' WHERE window_start >= '" + hour(-1) + "'");
        try (RefusedRows refusedRows = new RefusedRows(DATABASE)) {
            refusedRows.refuse("slice", "NEW.window_start = '" + hour(-1) + "'", "RAISE check_violation");
            pass(Duration.ofMinutes(5).plusSeconds(40));
            assertThat(api.get("status").at("/system/0/cause")).contains("HEAL job keeps failing on long,");
            assertThat(takeHealed()).containsOnly(Map.entry("MissedWakeUp", 2L));
        }
        pass(Duration.ofSeconds(10));
        assertThat(takeHealed()).containsOnly(Map.entry("MissedWakeUp", 1L));
        assertThat(api.get("status").json().path("system")).isEmpty();
    }

    private void chain() {
        hourly("in", "out");
        setStatus("in", 0, 2, "Ready");
        put("pipelines/p", pipeline(hour(0), hour(2), activity("in", "out", "")));
        poll();
    }

    private void assertHealed(String cause, long slices) {
        poll();
        assertThat(api.all("slices?dataset=out&state=Ready")).isEmpty();
        pass(Duration.ofMinutes(5));
        assertThat(states("out")).containsExactly("Ready", "Ready");
        assertThat(takeHealed()).containsOnly(Map.entry(cause, slices));
        assertThat(api.get("/actuator/prometheus").text())
                .contains("sliced_healed_slices_total{cause=\"" + cause + "\"}");
    }

    private static String id(String dataset) {
        return "(SELECT id FROM definition WHERE name = '" + dataset + "')";
    }
}
