package dev.sliced.engine.alert;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.service;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeJob;
import dev.sliced.fake.FakeWebhook;
import dev.sliced.fake.TestServer;
import dev.sliced.support.Api;
import dev.sliced.support.ServiceTestBase;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class AlertTest extends ServiceTestBase {
    private final FakeWebhook chat = new FakeWebhook("ok");

    @BeforeEach
    void subscribe() {
        put("linkedservices/chat", service("Webhook", "webhookUrl:'" + chat.url() + "/hook', secret:'s3cret'"));
    }

    @AfterEach
    void close() {
        chat.close();
    }

    private List<String> texts() {
        pass(Duration.ofSeconds(70));
        return chat.requests.stream()
                .map(request -> Api.JSON.readTree(request.body()).path("text").asString())
                .toList();
    }

    @Test
    void aFailureAndItsRecoveryAreSignedAndReadable() throws GeneralSecurityException {
        cluster.script = job -> {
            job.fail();
            job.stdout = "Error: <!channel> broke";
        };
        produce(1, "retry:2");
        poll();
        cluster.script = FakeJob::succeed;
        post("rerun");
        post("rerun?state=Ready");
        assertThat(texts())
                .containsExactly(
                        "test: Failed: out 2024-03-01T00:00Z: &lt;!channel&gt; broke",
                        "test: Recovered: out 2024-03-01T00:00Z");

        TestServer.Request first = chat.requests.element();
        Mac mac = Mac.getInstance("HmacSHA256");
        mac.init(new SecretKeySpec("s3cret".getBytes(UTF_8), "HmacSHA256"));
        String signed =
                first.headers().get("webhook-id") + "." + first.headers().get("webhook-timestamp") + "." + first.body();
        assertThat(first.headers().get("webhook-signature"))
                .isEqualTo("v1," + Base64.getEncoder().encodeToString(mac.doFinal(signed.getBytes(UTF_8))));
    }

    @Test
    void anAlertIsSentAgainUnchangedThroughARestartUntilItIsTaken() {
        chat.always(".*", TestServer.Fault.instead(TestServer.Response.page(503, "away")));
        cluster.script = FakeJob::fail;
        produce(1, "");
        assertThat(texts()).hasSizeGreaterThan(2);
        assertThat(api.get("alerts").at("/value/0/lastError")).isEqualTo("the webhook answered 503");
        service.stopEngine();
        chat.heal();
        service.startEngine();
        int sent = texts().size();

        assertThat(api.all("alerts")).singleElement().matches(alert -> alert.has("deliveredAt"));
        assertThat(chat.requests.stream()
                        .map(request -> request.headers().get("webhook-id") + request.body())
                        .distinct())
                .hasSize(1);
        assertThat(texts()).hasSize(sent);
    }

    @Test
    void aBackfillThatFailsInBulkIsOneMessage() {
        cluster.script = FakeJob::fail;
        hourly("out");
        put("pipelines/p", pipeline(hour(-276), hour(24), activity("", "out", "concurrency:50")));
        assertThat(texts())
                .containsExactly(
                        "test: Failed: 300 slices of out from 2024-02-18T12:00Z to 2024-03-02T00:00Z; the first: ValueError: no readings");
    }

    @Test
    void aSliceIsLateOnceWhenItsLatencyIsOverAndABackfillsCountsFromItsDeployment() {
        put("datasets/out", dataset("out", HOURLY, "policy:{latency:{latencyLength:'00:20:00'}}"));
        put("pipelines/p", pipeline(hour(23), hour(25), activity("", "out", "delay:'05:00:00'")));
        assertThat(texts()).isEmpty();
        jumpTo(hour(25).plusSeconds(1100));
        assertThat(texts()).singleElement().asString().startsWith("test: Late: out 2024-03-01T23:00Z: it is due at");
        assertThat(texts()).hasSize(2).last().asString().startsWith("test: Late: out 2024-03-02T00:00Z");
        jumpTo(hour(30));
        assertThat(texts()).hasSize(3).last().asString().startsWith("test: Recovered: 2 slices of out");
    }

    @Test
    void missingExternalDataIsLateAndAWebhookGetsOnlyItsEvents() {
        put("linkedservices/chat", service("Webhook", "webhookUrl:'" + chat.url() + "', secret:'s', events:['late']"));
        put("datasets/raw", dataset("raw", HOURLY, "external:true, policy:{latency:{latencyLength:'00:20:00'}}"));
        hourly("out");
        put("pipelines/p", pipeline(hour(0), hour(1), activity("raw", "out", "")));
        assertThat(texts()).singleElement().asString().contains("Late: raw", "held no file");
        setStatus("raw", 0, 1, "Ready");
        assertThat(texts()).hasSize(1);
    }
}
