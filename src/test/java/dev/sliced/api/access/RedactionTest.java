package dev.sliced.api.access;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.service;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeJob;
import dev.sliced.fake.FakeWebhook;
import dev.sliced.fake.TestServer;
import dev.sliced.support.Api;
import dev.sliced.support.ServiceTestBase;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Readers and alerts see nothing of a job's arguments, but all the text around them. */
class RedactionTest extends ServiceTestBase {
    private static final String KEY = "Zx81kQ0pLm39aBcD7eFgH2iJ4kLnO5qRsT6uVwY0";
    private static final String PHRASE = "correct-horse-battery-staple";

    private final FakeWebhook chat = new FakeWebhook("ok");
    private Api reader;

    @BeforeEach
    void addReaderAndWebhook() {
        put("linkedservices/chat", service("Webhook", "webhookUrl:'" + chat.url() + "', secret:'s'"));
        reader = as("reader", /* factory= */ null);
        hourly("readings");
    }

    @AfterEach
    void closeChat() {
        chat.close();
    }

    private void deploy(String argument, String policy) {
        put(
                "pipelines/p",
                pipeline(
                        hour(0),
                        hour(1),
                        activity(
                                "",
                                "readings",
                                policy,
                                "rootPath:'job', entryFilePath:'main.jar', arguments:['" + argument + "']")));
    }

    private static void failWith(FakeJob job, String message) {
        job.stdout = "Error: " + message;
        job.failIn(Duration.ZERO);
    }

    private List<String> textsAboutTheFailure() {
        poll();
        return List.of(
                reader.get("slices").text(),
                reader.get("runs").text(),
                reader.log(reader.runs("readings").get(0)),
                reader.post("activitywindows").text(),
                reader.get("datasets/readings/slices/explain?start=" + hour(0)).text(),
                chat.requests.element().body());
    }

    private static void assertNoPieceOf(String secret, String text) {
        assertThat(IntStream.rangeClosed(6, secret.length()).mapToObj(end -> secret.substring(end - 6, end)))
                .noneMatch(text::contains);
    }

    /**
     * Each case puts the secret across a cut. An error keeps its first 1,000 characters, and a log line its first and
     * last 2,000.
     */
    @ParameterizedTest
    @CsvSource({KEY + ", 954, 0", PHRASE + ", 966, 0", PHRASE + ", 1980, 9000", PHRASE + ", 9000, 1985"})
    void aValueThatIsCutShowsNowhere(String secret, int before, int after) {
        cluster.script = job -> failWith(job, "#".repeat(before) + secret + "#".repeat(after));
        deploy("--key=" + secret, "");
        assertThat(textsAboutTheFailure()).allSatisfy(text -> {
            assertThat(text).contains("####");
            assertNoPieceOf(secret, text);
        });
    }

    @ParameterizedTest
    @ValueSource(strings = {"mysql://bob:%s@db/x", "{\"pw\":\"%s\"}", "bob:%s", "password=\\'%s\\'"})
    void aPasswordWithinAnArgumentIsMasked(String argument) {
        cluster.script = job -> failWith(job, "bad value Summer2024! given");
        deploy(argument.formatted("Summer2024!"), "");
        assertThat(textsAboutTheFailure()).allSatisfy(text -> assertThat(text).contains("bad value ********** given"));
    }

    @Test
    void aPartOfAKeyThatTheJobPrintsIsMasked() {
        cluster.script = job -> failWith(job, "bad key " + KEY.substring(3, 30) + " given");
        deploy(KEY, "");
        assertThat(textsAboutTheFailure()).allSatisfy(text -> assertThat(text).contains("bad key ********** given"));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aRunThatOutlivesAChangeIsMaskedWithItsOwnArguments(boolean takenOver) {
        cluster.holdJobs();
        deploy(PHRASE, "");
        deploy("another", "");
        if (takenOver) {
            service.stopEngine();
            service.startEngine();
        }
        failWith(cluster.job(0), "cannot use " + PHRASE + " for another day");
        assertThat(textsAboutTheFailure())
                .allSatisfy(text -> assertThat(text).contains("cannot use ********** for another day"));

        settled(api.delete("pipelines/p"));
        assertThat(reader.get("slices?state=Failed").at("/value/0/reason"))
                .isEqualTo("cannot use ********** for another day");
        assertThat(DATABASE.jdbc().queryForList("SELECT encode(sealed, 'escape') FROM pipeline_version", String.class))
                .hasSize(2)
                .noneMatch(row -> row.contains(PHRASE));
    }

    @Test
    void whatCannotBeMaskedAnyMoreIsWithheld() {
        cluster.script = job -> failWith(job, PHRASE);
        deploy(PHRASE, "");
        deploy("another", "");
        poll();
        jumpTo(clock.instant().plus(Duration.ofDays(91)));
        assertThat(DATABASE.jdbc().queryForObject("SELECT count(*) FROM pipeline_version", Long.class))
                .isZero();
        assertThat(reader.get("slices").text())
                .contains("needs the role operator")
                .doesNotContain(PHRASE);
    }

    @Test
    void slicedsOwnWordsAreNeverMasked() {
        put("datasets/readings", dataset("readings", HOURLY, "policy:{latency:{latencyLength:'00:00:10'}}"));
        put("datasets/sources", dataset("sources", HOURLY, ""));
        put(
                "pipelines/p",
                pipeline(
                        hour(0),
                        hour(1),
                        activity(
                                "sources",
                                "readings",
                                "retry:1, longRetry:2, longRetryInterval:'01:00:00'",
                                "rootPath:'job', entryFilePath:'main.jar', arguments:['sources', 'attempt', 'Driver stdout']")));
        pass(Duration.ofSeconds(20));
        assertThat(chat.requests.element().body()).contains("it waits for sources");

        cluster.script = job -> failWith(job, "no sources");
        setStatus("sources", 0, 1, "Ready");
        assertThat(reader.get("slices?dataset=readings").at("/value/0/reason"))
                .startsWith("the next attempt is at")
                .endsWith("attempt 1 failed: no **********");
        assertThat(reader.log(reader.runs("readings").get(0))).contains("== Driver stdout ==");
    }

    @ParameterizedTest
    @ValueSource(ints = {400, 429, 500})
    void anAnswerThatQuotesTheRequestIsMasked(int status) {
        cluster.always(
                "POST .*", TestServer.Fault.instead(TestServer.Response.json(status, "cannot run with " + PHRASE)));
        deploy(PHRASE, "");
        assertThat(reader.get("slices").text()).contains("cannot run with **********");
        assertThat(reader.get("runs").text() + reader.get("status").text()).doesNotContain(PHRASE);
    }

    @Test
    void valuesUnderUnknownKeysAreMaskedAndCannotBeOverwrittenByTheirMasks() {
        useCluster("pasword:'MARKER'");
        put("linkedservices/ftp", service("FtpServer", "host:'ftp.example', pasword:'MARKER'"));
        put("datasets/readings", dataset("readings", HOURLY + ", odd:'MARKER'", "auth:{user:['MARKER']}"));
        put(
                "pipelines/p",
                pipeline(
                        hour(0),
                        hour(1),
                        activity(
                                        "",
                                        "readings",
                                        "odd:'MARKER'",
                                        "rootPath:'job', entryFilePath:'main.jar', args:['MARKER'], conf:{a:'MARKER'}")
                                .replace("inputs:", "arguments:['MARKER'], inputs:")));
        put(
                "pipelines/once",
                "{properties:{pipelineMode:'OneTime', isPaused:true, activities:[" + activity("", "web", "")
                        + "], datasets:[{name:'web', odd:'MARKER', properties:{type:'Http', linkedServiceName:'ftp', availability:{"
                        + HOURLY
                        + "}, typeProperties:{additionalHeaders:'MARKER'}}}]}}");

        assertThat(Stream.of("export", "pipelines", "pipelines/p", "datasets", "linkedservices")
                        .map(path -> reader.get(path).ok().text()))
                .allSatisfy(text -> assertThat(text).contains("**********").doesNotContain("MARKER"));
        assertThat(reader.get("linkedservices/ftp").at("/properties/typeProperties/host"))
                .isEqualTo("ftp.example");
        assertThat(api.put("datasets/readings", reader.get("datasets/readings").text())
                        .refused(400))
                .contains("a reader's export");

        Api operator = as("operator", /* factory= */ null);
        api.put("linkedservices/spark", reader.get("linkedservices/spark").text())
                .refused(400);
        assertThat(api.post("apply", operator.get("export").text()).ok().json().path("changed"))
                .isEmpty();
    }
}
