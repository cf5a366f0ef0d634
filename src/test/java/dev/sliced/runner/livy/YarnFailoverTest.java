package dev.sliced.runner.livy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeJob;
import dev.sliced.fake.Relay;
import dev.sliced.fake.TestServer;
import dev.sliced.support.ServiceTestBase;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class YarnFailoverTest extends ServiceTestBase {
    private final Relay first = new Relay(cluster);
    private final Relay second = new Relay(cluster);

    @AfterEach
    void stop() {
        first.close();
        second.close();
    }

    private static void putOnStandby(Relay manager, Relay active) {
        manager.always(
                ".*",
                TestServer.Fault.instead(new TestServer.Response(
                        307,
                        Map.of("Location", active.url() + "/ws/v1/cluster/apps?applicationTags=x"),
                        "This is standby RM. The redirect url is: /ws/v1/cluster/apps")));
    }

    private void useBoth() {
        useCluster("yarnUrl:['%s', '%s']".formatted(first.url(), second.url()));
    }

    @Test
    void aFailoverInMidRunCostsNoRetry() {
        useBoth();
        putOnStandby(second, first);
        cluster.holdJobs();
        produce(3, "concurrency:3");
        poll();

        first.down();
        cluster.job(0).succeed();
        cluster.job(1).fail();
        cluster.job(2).ignoresLivyKill = true;
        post("runs/" + api.runs("out").get(2).path("id").asString() + "/cancel");
        pass(Duration.ofSeconds(10));
        assertThat(states("out")).containsExactly("Ready", "InProgress", "InProgress");
        assertThat(api.get("status").text()).contains("the connection was refused", "is on standby");

        second.heal();
        pass(Duration.ofSeconds(40));
        assertThat(states("out")).containsExactly("Ready", "Failed", "Failed/Canceled");
        assertThat(cluster.jobCount()).isEqualTo(3);
        assertThat(cluster.running()).isEmpty();
        assertThat(gauge("sliced_cluster_up")).isEqualTo(1);
    }

    @Test
    void theActiveManagerIsRememberedAndAStandbyIsNoOutage() {
        useBoth();
        putOnStandby(first, second);
        produce(3, "");
        poll();

        assertThat(states("out")).containsOnly("Ready");
        assertThat(first.requests).hasSize(1);
        assertThat(api.post("linkedservices/spark/test").ok().text()).doesNotContain("standby", "\"ok\":false");
    }

    @Test
    void withOneAddressTheOtherIsNamedWithTheLineToAddButNeverCalled() {
        useCluster("yarnUrl:'%s'".formatted(first.url()));
        putOnStandby(first, second);
        cluster.script = FakeJob::fail;
        produce(1, "");
        poll();

        String line = "\\\"yarnUrl\\\": [\\\"%s\\\", \\\"%s\\\"]".formatted(first.url(), second.url());
        assertThat(api.get("status").text()).contains(line);
        assertThat(api.post("linkedservices/spark/test").text()).contains(line);
        assertThat(second.requests).isEmpty();
    }

    @Test
    void aRefusedKillPausesNoOtherCallWhileOneManagerIsAway() {
        useBoth();
        first.down();
        second.always(
                "PUT .*", TestServer.Fault.instead(TestServer.Response.json(403, "Unauthorized attempt to kill")));
        cluster.script = job -> job.ignoresLivyKill = true;
        produce(1, "");
        poll();
        post("runs/" + api.runs("out").get(0).path("id").asString() + "/cancel");
        pass(Duration.ofMinutes(1));

        assertThat(second.count("PUT .*")).isGreaterThan(5);
        assertThat(api.get("status").text()).doesNotContain("the connection was refused");
    }

    @Test
    void theTestWarnsOfAManagerThatCouldNotTakeOver() {
        useBoth();
        second.down();

        assertThat(api.post("linkedservices/spark/test").text())
                .contains("the connection was refused; a failover to it could not be followed");
    }

    @Test
    void oneManagersRefusalIsNotFinalWhileTheOtherIsAway() {
        useBoth();
        first.always(".*", TestServer.Fault.instead(TestServer.Response.page(404, "Not Found")));
        second.down();
        cluster.script = job -> {
            job.succeed();
            job.livySays = "dead";
        };
        produce(1, "");
        pass(Duration.ofMinutes(5));
        assertThat(states("out")).containsExactly("InProgress");

        second.up();
        pass(Duration.ofSeconds(20));
        assertThat(states("out")).containsExactly("Ready");
    }
}
