package dev.sliced.engine.watch;

import static dev.sliced.support.Definitions.DAILY;
import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeJob;
import dev.sliced.support.Api;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceTestBase;
import dev.sliced.support.SettableTransactionLimit;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.util.FileSystemUtils;

class LateDataTest extends ServiceTestBase {
    private static final String RERUNS = "rerunWhenStale:true, concurrency:5";

    private void watch(int hours, String watchFor) {
        put(
                "datasets/raw",
                dataset("raw", HOURLY, "external:true, policy:{externalData:{watchFor:'" + watchFor + "'}}"));
        IntStream.range(0, hours).forEach(hour -> write(hour, "part"));
    }

    private Path write(int hour, String name) {
        return Scratch.write(store.resolve("raw/2024-03-01/%02d/%s".formatted(hour, name)), "x");
    }

    private void readOneHour(String watchFor) {
        watch(1, watchFor);
        produceFromRaw();
    }

    private void produceFromRaw() {
        hourly("out");
        put("pipelines/p", pipeline(hour(0), hour(1), activity("raw", "out", "")));
        poll();
    }

    private void minutes(int count) {
        IntStream.range(0, count).forEach(minute -> jumpTo(clock.instant().plusSeconds(60)));
    }

    private boolean isStale() {
        return slice("out", 0).path("stale").asBoolean();
    }

    @Test
    void aChangeMakesTheResultStaleOnlyOnceItHasSettled() {
        readOneHour("1.00:00:00");
        assertThat(api.get("timeline").text())
                .contains("raw  #\n     w\n", "raw: a slice is watched for late data for 1.00:00:00");
        for (int file = 0; file < 3; file++) {
            write(0, "late" + file);
            minutes(1);
            assertThat(isStale()).isFalse();
        }
        assertThat(explanation("raw", 0))
                .contains("watched for late data until 2024-03-03T00:30Z", "its files have changed");

        service.stopEngine();
        service.startEngine();
        minutes(1);
        assertThat(explanation("out", 0))
                .contains("it is stale, because raw has new data between 2024-03-01T00:00Z and 2024-03-01T01:00Z");
        assertThat(api.get("timeline").text()).contains("out  #\n     s\n");
        assertThat(cluster.jobs()).hasSize(1);
    }

    @ParameterizedTest
    @ValueSource(strings = {"size", "time", "name", "removal"})
    void namesSizesAndTimesAllCount(String changed) throws IOException {
        Path file = write(0, "second");
        FileTime time = Files.getLastModifiedTime(file);
        readOneHour("01:00:00");
        switch (changed) {
            case "size" -> Files.setLastModifiedTime(Files.writeString(file, "longer"), time);
            case "time" -> Files.setLastModifiedTime(file, FileTime.from(hour(0)));
            case "name" -> Files.move(file, file.resolveSibling("third"));
            default -> Files.delete(file);
        }
        minutes(2);
        assertThat(isStale()).isTrue();
    }

    @Test
    void neitherAnUnfinishedUploadNorAMarkerNorVanishedDataIsASettledChange() throws IOException {
        readOneHour("1.00:00:00");
        write(0, "_SUCCESS");
        minutes(5);
        Path upload = write(0, "late._COPYING_");
        write(0, "first");
        minutes(10);
        assertThat(isStale()).isFalse();

        FileSystemUtils.deleteRecursively(upload.getParent());
        minutes(20);
        assertThat(isStale()).isFalse();
        assertThat(explanation("raw", 0)).contains("held no file", "Look at its data");
    }

    @Test
    void theLastCheckIsAtTheEndOfTheWatch() {
        readOneHour("00:20:00");
        minutes(19);
        write(0, "in time");
        minutes(3);
        assertThat(isStale()).isTrue();

        post("rerun?stale=true");
        minutes(2);
        write(0, "too late");
        minutes(5);
        assertThat(isStale()).isFalse();
        assertThat(DATABASE.jdbc().queryForObject("SELECT count(*) FROM slice_watch", Long.class))
                .isZero();
    }

    @Test
    void thePausesGrow() {
        readOneHour("1.00:00:00");
        List<Long> pauses = new ArrayList<>();
        for (Instant last = hour(24).plusSeconds(1800); pauses.size() < 8; ) {
            Instant next = DATABASE.jdbc()
                    .queryForObject("SELECT check_at FROM slice_watch", OffsetDateTime.class)
                    .toInstant();
            pauses.add(Duration.between(last, next).toMinutes());
            jumpTo(next);
            last = next;
        }
        assertThat(pauses).containsExactly(1L, 2L, 4L, 8L, 16L, 32L, 60L, 60L);
    }

    @Test
    void dataThatComesAfterAUserVouchedForAnEmptyHourIsNoticed() {
        watch(0, "1.00:00:00");
        produceFromRaw();
        setStatus("raw", 0, 1, "Ready");
        poll();
        write(0, "part");
        minutes(3);
        assertThat(isStale()).isTrue();
    }

    @Test
    void anOutageIsShownAndTheWatchOutlastsIt() throws IOException {
        readOneHour("00:02:00");
        write(0, "late");
        Path away = Files.move(store, store.resolveSibling(store.getFileName() + "-away"));
        minutes(5);
        poll();
        assertThat(api.get("status").at("/stores/0/cause")).contains("missing or not mounted");

        Files.move(away, store);
        minutes(3);
        assertThat(api.get("status").json().path("stores")).isEmpty();
        assertThat(isStale()).isTrue();
    }

    /** The day reads the late hours both directly and through a chain, and {@code b} reads its own previous hour. */
    @ParameterizedTest
    @ValueSource(ints = {1, 2000})
    void theWholeChainRunsAgainInOrderAndOnce(int rowsInATransaction) {
        service.bean(SettableTransactionLimit.class).set(rowsInATransaction);
        watch(24, "1.00:00:00");
        hourly("a", "b");
        put("datasets/day", dataset("day", DAILY, ""));
        put("datasets/direct", dataset("direct", DAILY, ""));
        put("datasets/manual", dataset("manual", DAILY, ""));
        put(
                "pipelines/p",
                pipeline(
                        hour(0),
                        hour(24),
                        activity("raw", "a", RERUNS),
                        activity(
                                "{name:'a'}, {name:'b', startTime:'Time.AddHours(SliceStart, -1)', endTime:'SliceStart'}",
                                "b",
                                RERUNS),
                        activity("raw, b", "day", RERUNS),
                        activity("raw", "direct", RERUNS),
                        activity("day", "manual", "")));
        minutes(10);
        int before = cluster.jobCount();
        assertThat(before).isEqualTo(51);

        write(20, "late");
        write(22, "late");
        minutes(30);
        List<String> again = cluster.started().subList(before, cluster.jobCount());
        assertThat(again)
                .containsExactlyInAnyOrder("a@20", "a@22", "b@20", "b@21", "b@22", "b@23", "day@0", "direct@0")
                .containsSubsequence("a@20", "b@20", "b@21", "b@22", "b@23", "day@0");
        assertThat(Api.column(api.all("slices?stale=true"), "dataset")).containsExactly("manual");
        assertThat(Api.column(api.runs("direct"), "triggeredBy")).containsExactly("Schedule", "StaleInput");
        assertThat(api.runs("direct").get(1).path("triggerReason").asString())
                .isEqualTo(
                        "The slice was stale, because raw has new data between 2024-03-01T20:00Z and 2024-03-01T23:00Z.");
    }

    @Test
    void aJobThatIsRunningFinishesAndRunsAgainBeforeItsReadersStart() {
        cluster.holdJobs();
        watch(1, "1.00:00:00");
        hourly("a", "b");
        put("pipelines/p", pipeline(hour(0), hour(1), activity("raw", "a", RERUNS), activity("a", "b", RERUNS)));
        write(0, "late");
        minutes(2);
        assertThat(explanation("a", 0)).contains("its result will be stale");
        cluster.script = FakeJob::succeed;
        cluster.job(0).succeed();
        poll();
        assertThat(cluster.started()).containsExactly("a@0", "a@0", "b@0");
    }

    @Test
    void aDryRunCountsTheStaleWindowsThatThePolicyWouldRun() {
        readOneHour("1.00:00:00");
        write(0, "late");
        minutes(2);
        String withPolicy = pipeline(hour(0), hour(1), activity("raw", "out", RERUNS));
        assertThat(api.put("pipelines/p?dryRun=true", withPolicy).at("/dryRun/activities/0/staleWindows"))
                .isEqualTo("1");
        put("pipelines/p", withPolicy);
        assertThat(cluster.jobs()).hasSize(2);
    }

    @Test
    void aChangeIsNotLostIfAnUploadIsLeftUnfinishedAfterIt() {
        readOneHour("00:10:00");
        write(0, "late");
        minutes(1);
        write(0, "later._COPYING_");
        minutes(2);
        assertThat(isStale()).isFalse();
        jumpTo(hour(27));
        assertThat(isStale()).isTrue();
    }

    @Test
    void aChangeDuringADowntimeThatOutlastsTheWatchStillSettlesFirst() {
        readOneHour("00:10:00");
        write(0, "late");
        jumpTo(hour(30));
        assertThat(isStale()).isFalse();
        minutes(1);
        assertThat(isStale()).isTrue();
    }

    @Test
    void dataThatNeverStopsChangingMakesItsReadersStaleOnceAndIsThenLeftAlone() {
        watch(1, "00:10:00");
        hourly("out");
        put("pipelines/p", pipeline(hour(0), hour(1), activity("raw", "out", RERUNS)));
        for (int file = 0; file < 10; file++) {
            write(0, "log" + file);
            jumpTo(clock.instant().plus(Duration.ofMinutes(10)));
        }
        assertThat(cluster.jobs()).hasSize(2);
        assertThat(DATABASE.jdbc().queryForObject("SELECT count(*) FROM slice_watch", Long.class))
                .isZero();
    }
}
