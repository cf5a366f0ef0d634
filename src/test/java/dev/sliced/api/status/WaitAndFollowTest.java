package dev.sliced.api.status;

import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sliced.fake.FakeJob;
import dev.sliced.support.Api;
import dev.sliced.support.ServiceTestBase;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.Socket;
import java.net.URI;
import java.net.URLConnection;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The calls that stay open: {@code status?wait}, {@code status?watch} and {@code log?follow}. */
class WaitAndFollowTest extends ServiceTestBase {
    private BufferedReader stream(String path) throws IOException {
        URLConnection connection = URI.create(api.base() + "/" + path).toURL().openConnection();
        api.headers().forEach(connection::setRequestProperty);
        connection.setReadTimeout(60_000);
        return new BufferedReader(new InputStreamReader(connection.getInputStream(), UTF_8));
    }

    private static String next(BufferedReader stream, String text) {
        return stream.lines().filter(line -> line.contains(text)).findFirst().orElseThrow();
    }

    @ParameterizedTest
    @CsvSource({"true, 200, ''", "false, 409, SlicesFailed"})
    void waitAnswersOnceNothingIsLeftThatCouldRun(boolean succeeds, int status, String code) {
        cluster.holdJobs();
        hourly("a", "b");
        put("pipelines/p", pipeline(hour(0), hour(1), activity("", "a", ""), activity("a", "b", "")));
        CompletableFuture<Api.Reply> waiting = CompletableFuture.supplyAsync(() -> api.get("status?wait=2m"));
        assertThat(api.get("status?wait=300ms").refused(408)).startsWith("StillWaiting");
        assertThat(waiting).isNotDone();

        cluster.script = FakeJob::succeed;
        cluster.job(0).endIn(Duration.ZERO, succeeds);
        poll();
        assertThat(waiting.join().status()).isEqualTo(status);
        assertThat(waiting.join().at("/error/code")).isEqualTo(code);
    }

    @Test
    void aPausedPipelineIsWaitedForOnlyByName() {
        hourly("out");
        put(
                "pipelines/p",
                pipeline(hour(0), hour(1), activity("", "out", "")).replace("start:", "isPaused:true, start:"));
        api.get("status?wait=1m").ok();
        api.get("status?wait=0&pipeline=p").refused(408);
        assertThat(api.get("status?wait=soon").refused(400)).contains("90s, 10m or 2h");
    }

    @Test
    void watchDrawsABarWithAnEstimate() throws IOException {
        cluster.holdJobs();
        produce(4, "");
        try (BufferedReader watch = stream("status?watch=true")) {
            assertThat(next(watch, "%")).startsWith("[....................] 0%  0 of 4, 1 running, 0 failed");
            cluster.job(0).succeed();
            jumpTo(clock.instant().plusSeconds(60));
            assertThat(next(watch, "1 of 4")).contains("about 3m 0s left");
            cluster.script = FakeJob::succeed;
            cluster.job(1).succeed();
            poll();
            assertThat(watch.lines().toList())
                    .anyMatch(line -> line.contains("100%  4 of 4"))
                    .anyMatch(line -> line.startsWith("PIPELINE"));
        }
    }

    @Test
    void aLogIsFollowedUntilItsRunEnds() throws IOException {
        cluster.script = job -> job.stdout = "one\ntick";
        produce(1, "");
        try (BufferedReader log =
                stream("runs/" + api.runs("out").get(0).path("id").asString() + "/log?follow=true")) {
            next(log, "tick");
            cluster.job(0).stdout = "one\ntick\ntick\ntwo";
            assertThat(List.of(log.readLine(), log.readLine())).containsExactly("tick", "two");
            cluster.job(0).succeed();
            poll();
            assertThat(log.lines().toList()).containsExactly("== The run ended: Succeeded ==");
        }
    }

    @ParameterizedTest
    @CsvSource({"status?watch=true, %", "runs/RUN/log?follow=true, tick"})
    void aStreamSaysWhyItIsCutShort(String path, String firstText) throws IOException {
        cluster.script = job -> job.stdout = "tick";
        produce(1, "");
        try (BufferedReader stream =
                stream(path.replace("RUN", api.runs("out").get(0).path("id").asString()))) {
            next(stream, firstText);
            DATABASE.jdbc().update("UPDATE factory SET name_key = 'another'");
            assertThat(stream.lines().toList()).last().asString().startsWith("== Cut short: There is no factory");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"Failed", "Skipped"})
    void waitEndsWhenAnInputElsewhereBlocksThePipeline(String state) {
        hourly("in", "out");
        put("pipelines/p", pipeline(hour(0), hour(1), activity("in", "out", "")));
        api.get("status?wait=0&pipeline=p").refused(408);
        setStatus("in", 0, 1, state);
        assertThat(api.get("status?wait=1m&pipeline=p").refused(409)).startsWith("SlicesBlocked");
    }

    @ParameterizedTest
    @ValueSource(strings = {"status?wait=1h", "runs/RUN/log?follow=true"})
    void aCallerThatHangsUpFreesItsPlace(String path) throws IOException {
        cluster.holdJobs();
        produce(1, "");
        URI url = URI.create(api.base() + "/"
                + path.replace(
                        "RUN", api.runs("out").get(0).path("activityRunId").asString()));
        List<Socket> callers = new ArrayList<>();
        try {
            // The call that checks for a 429 can itself take a caller's slot, so keep adding callers until all slots
            // are taken.
            await().atMost(Duration.ofMinutes(2))
                    .pollInterval(Duration.ofMillis(1))
                    .pollInSameThread()
                    .until(() -> {
                        Socket caller = new Socket(url.getHost(), url.getPort());
                        callers.add(caller);
                        caller.getOutputStream()
                                .write("GET %s?%s HTTP/1.1\r\nHost: sliced\r\nAuthorization: Bearer %s\r\n\r\n"
                                        .formatted(url.getPath(), url.getQuery(), Api.TOKEN)
                                        .getBytes(UTF_8));
                        return api.get("status?wait=0").status() == 429;
                    });
        } finally {
            for (Socket caller : callers) {
                caller.close();
            }
        }
        assertThat(callers).hasSizeGreaterThanOrEqualTo(64);
        await().atMost(Duration.ofMinutes(1))
                .untilAsserted(() -> api.get("status?wait=0").refused(408));
    }
}
