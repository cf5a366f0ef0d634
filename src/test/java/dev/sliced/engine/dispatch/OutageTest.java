package dev.sliced.engine.dispatch;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeWebhook;
import dev.sliced.fake.TestServer;
import dev.sliced.support.Definitions;
import dev.sliced.support.ServiceTestBase;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class OutageTest extends ServiceTestBase {
    static Stream<Arguments> outages() {
        return Stream.of(
                Arguments.of(".*", TestServer.Response.page(401, "Unauthorized"), "does not accept the credentials"),
                Arguments.of(".*", TestServer.Response.page(503, "Service Unavailable"), "503"),
                Arguments.of(".*", TestServer.Response.page(200, "Sign in"), "probably to sign in"),
                Arguments.of(".*", new TestServer.Response(302, Map.of("Location", "/login"), ""), "redirect"),
                Arguments.of("POST .*", TestServer.Response.json(429, "slow down"), "429"),
                Arguments.of("POST .*", TestServer.Response.json(430, "capacity is full"), "430"),
                Arguments.of(
                        "POST .*",
                        TestServer.Response.json(400, Map.of("msg", "Rejected, too many sessions are being created!")),
                        "too many sessions"));
    }

    @ParameterizedTest(name = "{2}")
    @MethodSource("outages")
    void anOutageShowsItsCauseSlowsTheEndpointAndSpendsNoRetry(
            String requests, TestServer.Response answer, String cause) {
        cluster.always(requests, TestServer.Fault.instead(answer));
        produce(3, "");
        pass(Duration.ofMinutes(5));
        assertThat(states("out")).containsOnly("Waiting/ComputeResources");
        assertThat(slice("out", 2).path("reason").asString()).contains(cause);
        assertThat(api.get("status").at("/clusters/0/cause")).contains(cause);
        assertThat(cluster.requests)
                .hasSizeLessThan(60)
                .noneMatch(request -> request.path().equals("/login"));

        cluster.heal();
        pass(Duration.ofSeconds(20));
        assertThat(runStatuses("out")).containsExactly("Succeeded", "Succeeded", "Succeeded");
        assertThat(api.get("status").at("/clusters/0/healthy")).isEqualTo("true");
    }

    @Test
    void aRefusedConnectionIsCertainSoNothingIsSearchedFor() {
        cluster.down();
        produce(1, "");
        assertThat(slice("out", 0).path("reason").asString()).contains("connection was refused");
        cluster.up();
        poll();
        assertThat(runStatuses("out")).containsExactly("Succeeded");
    }

    @Test
    void retryAfterIsHonouredByAllCalls() {
        cluster.once(
                "POST .*", TestServer.Fault.instead(new TestServer.Response(429, Map.of("Retry-After", "90"), "")));
        produce(3, "concurrency:3");
        cluster.requests.clear();
        pass(Duration.ofSeconds(89));
        assertThat(cluster.requests).isEmpty();
        poll();
        assertThat(states("out")).containsOnly("Ready");
    }

    @ParameterizedTest
    @ValueSource(ints = {200, 401, 404, 500, 502})
    void aPollThatGetsAWebPageLeavesTheRunAlone(int status) {
        cluster.holdJobs();
        produce(1, "");
        cluster.always(".*", TestServer.Fault.instead(TestServer.Response.page(status, "gateway")));
        pass(Duration.ofMinutes(10));
        assertThat(states("out")).containsExactly("InProgress");
        assertThat(api.get("status").at("/clusters/0/healthy")).isEqualTo("false");
        cluster.heal();
        cluster.job(0).succeed();
        pass(Duration.ofSeconds(20));
        assertThat(runStatuses("out")).containsExactly("Succeeded");
    }

    @Test
    void livenessFailsWhenTheEngineMakesNoPasses() {
        clock.set(clock.instant().plus(Duration.ofMinutes(6)));
        assertThat(api.get("/actuator/health/liveness").status()).isEqualTo(503);
        service.timer().settle();
        api.get("/actuator/health/liveness").ok();
    }

    @Test
    void oneUnreadableSubfolderIsOneOutage() {
        try (FakeWebhook hdfs = new FakeWebhook(Map.of(
                "DirectoryListing",
                Map.of(
                        "partialListing",
                        Map.of(
                                "FileStatuses",
                                Map.of(
                                        "FileStatus",
                                        List.of(
                                                Map.of("pathSuffix", "part", "type", "FILE"),
                                                Map.of("pathSuffix", "private", "type", "DIRECTORY")))))))) {
            hdfs.always(
                    ".*/private",
                    TestServer.Fault.instead(TestServer.Response.json(
                            403,
                            Map.of(
                                    "RemoteException",
                                    Map.of("exception", "AccessControlException", "message", "Permission denied")))));
            put(
                    "linkedservices/hdfs",
                    Definitions.service("Hdfs", "url:'" + hdfs.url() + "', fileSystem:'hdfs://prod', userName:'ann'"));
            put(
                    "datasets/in",
                    Definitions.dataset("in", Definitions.HOURLY, "external:true")
                            .replace("'store'", "'hdfs'"));
            hourly("out");
            put(
                    "pipelines/p",
                    Definitions.pipeline(
                            Definitions.hour(0), Definitions.hour(1), Definitions.activity("in", "out", "")));
            poll();
            String outage = api.get("status").json().path("stores").toString();
            assertThat(outage).contains("Permission denied", "since");

            pass(Duration.ofMinutes(2));
            assertThat(api.get("status").json().path("stores").toString()).isEqualTo(outage);
        }
    }
}
