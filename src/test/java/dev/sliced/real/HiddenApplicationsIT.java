package dev.sliced.real;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.Gateway;
import dev.sliced.fake.TestServer;
import dev.sliced.support.Api;
import dev.sliced.support.RealServer;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceProcess;
import dev.sliced.support.SparkTestJobs;
import dev.sliced.support.TestDatabase;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

/** Livy 0.5, which has no batch names, on a real YARN that leaves Sliced's applications out of its lists. */
@Tag("cluster")
class HiddenApplicationsIT {
    @Test
    void aJobIsFollowedByItsIdAndALostAnswerIsNotSentAgain() {
        Path files = Scratch.folder("files");
        SparkTestJobs.install(files);
        try (RealServer yarn = RealServer.yarn(Map.of("HIDE", "1"));
                RealServer livy = RealServer.livy("0.5.0", "spark", files, yarn);
                Gateway gateway = Gateway.hdInsight(livy.url(), yarn.url());
                ServiceProcess service = ServiceProcess.start(
                        TestDatabase.create(),
                        files,
                        Map.of("SLICED_POLL_INTERVAL", "500ms", "SLICED_LOOKUP_TIMEOUT", "20s"))) {
            Api api = service.api("hidden")
                    .oneHourOf(
                            files,
                            gateway.linkedService("store"),
                            "retry:3",
                            SparkTestJobs.scriptedJob("needs", files.resolve("job")));
            api.awaitStates("out", "Ready");
            JsonNode run = api.runs("out").get(0);
            assertThat(yarn.api().get("/ws/v1/cluster/apps").json().at("/apps/app"))
                    .isEmpty();
            assertThat(yarn.api()
                            .get("/ws/v1/cluster/apps/"
                                    + run.path("applicationId").asString())
                            .at("/app/applicationTags"))
                    .contains(run.path("yarnTag").asString());

            gateway.once("POST .*", TestServer.Fault.afterwards(TestServer.Response.page(502, "502.3 - Bad Gateway")));
            api.post("rerun?state=Ready").ok();
            api.awaitStates("out", "Failed/OutcomeUnknown");
            assertThat(gateway.count("POST .*")).isEqualTo(2);
        }
    }
}
