package dev.sliced.slice.rerun;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeJob;
import dev.sliced.support.Api;
import dev.sliced.support.ServiceTestBase;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RerunOverrideTest extends ServiceTestBase {
    private static final String SECRET = "hunter2-for-one-rerun";

    @BeforeEach
    void failOneHour() {
        hourly("a", "b");
        cluster.script = job -> job.endIn(Duration.ZERO, !job.toString().equals("a@0"));
        put(
                "pipelines/p",
                pipeline(
                        hour(0),
                        hour(2),
                        activity(
                                "",
                                "a",
                                "retry:2",
                                "rootPath:'job', entryFilePath:'main.jar', arguments:['a'], queue:'small', sparkConfig:{kept:'1', dropped:'2'}"),
                        activity("a", "b", "")));
        poll();
    }

    private List<FakeJob> rerun(String query, String typeProperties) {
        int before = cluster.jobCount();
        settled(api.post(
                "rerun?" + query, typeProperties.isEmpty() ? "" : "{typeProperties:{" + typeProperties + "}}"));
        poll();
        return cluster.jobs().subList(before, cluster.jobCount());
    }

    private static List<String> memories(List<FakeJob> jobs) {
        return jobs.stream()
                .map(job -> job + " " + job.request.path("executorMemory").asString("default"))
                .toList();
    }

    @Test
    void itHoldsForEveryAttemptOfThatRerunAndNoLonger() {
        List<FakeJob> jobs = rerun("", "ExecutorMemory:'8g', queue:null, sparkConfig:{added:'3', dropped:null}");
        assertThat(memories(jobs)).containsExactly("a@0 8g", "a@0 8g");
        assertThat(jobs.get(1).request.has("queue")).isFalse();
        assertThat(Stream.of("kept", "dropped", "added").map(jobs.get(1)::conf)).containsExactly("1", "", "3");
        assertThat(api.get("runs").at("/value/0/overrides/executorMemory")).isEqualTo("8g");
        assertThat(api.get("runs").at("/value/0/triggeredBy")).isEqualTo("User");
        assertThat(api.get("audit").at("/value/0/detail"))
                .isEqualTo("1 slices, with the typeProperties executorMemory=8g, queue removed, sparkConfig");
        assertThat(explanation("a", 0)).contains("This drops the overrides");
        assertThat(memories(rerun("", ""))).containsExactly("a@0 default", "a@0 default");
    }

    @Test
    void itIsNotLaidOverTheDownstream() {
        assertThat(memories(rerun("state=Ready&dataset=a&downstream=true", "executorMemory:'8g'")))
                .containsExactly("a@1 8g", "b@1 default");
    }

    @Test
    void itWaitsThroughARestartAndForTheStopOfARunningJob() {
        cluster.holdJobs();
        rerun("", "");
        post("pipelines/p/pause");
        rerun("state=InProgress", "executorMemory:'8g'");
        poll();
        assertThat(explanation("a", 0)).contains("this rerun overrides executorMemory=8g");
        assertThat(api.get("timeline?dataset=a").text()).contains("a  .#\n   o\n");

        service.stopEngine();
        service.startEngine();
        post("pipelines/p/resume");
        assertThat(memories(cluster.jobs())).last().isEqualTo("a@0 8g");
    }

    @Test
    void itsArgumentsAreEncryptedAndHiddenFromReaders() {
        cluster.script = job -> {
            job.fail();
            job.stdout = "Error: cannot use " + SECRET;
        };
        rerun("", "arguments:['a', '" + SECRET + "']");
        String run = "runs/" + api.get("runs").at("/value/0/id");
        assertThat(api.get(run).at("/overrides/arguments/1")).isEqualTo(SECRET);

        Api reader = as("reader", null);
        assertThat(Stream.of(run, run + "/log", "slices", "audit", "datasets/a/slices/explain?start=" + hour(0))
                        .map(path -> reader.get(path).ok().text()))
                .noneMatch(text -> text.contains(SECRET));
        assertThat(reader.get(run).at("/errorMessage")).contains("cannot use");
        assertThat(DATABASE.jdbc().queryForObject("SELECT encode(sealed, 'escape') FROM job_override", String.class))
                .doesNotContain("hunter2", "arguments");
    }

    @Test
    void itNeedsAnAdmin() {
        Api operator = as("operator", null);
        assertThat(operator.post("rerun", "{typeProperties:{executorMemory:'8g'}}")
                        .refused(403))
                .contains("A rerun with typeProperties needs the role admin");
        assertThat(operator.post("rerun", "{}").ok().at("/rerun")).isEqualTo("1");
    }

    @Test
    void aDryRunShowsTheRequestAndStoresNothing() {
        Api.Reply reply = api.post("rerun?dryRun=true", "{typeProperties:{numExecutors:'12'}}")
                .ok();
        assertThat(reply.at("/livyRequest/numExecutors")).isEqualTo("12");
        assertThat(states("a")).startsWith("Failed");
        assertThat(DATABASE.jdbc().queryForObject("SELECT count(*) FROM job_override", Long.class))
                .isZero();
    }

    @Test
    void itIsPrunedWithItsRunsButNotWhileASliceWaitsForIt() {
        rerun("", "executorMemory:'4g'");
        post("pipelines/p/pause");
        rerun("", "executorMemory:'8g'");
        jumpTo(clock.instant().plus(Duration.ofDays(400)));
        assertThat(DATABASE.jdbc().queryForObject("SELECT count(*) FROM job_override", Long.class))
                .isOne();
        post("pipelines/p/resume");
        assertThat(memories(cluster.jobs())).last().isEqualTo("a@0 8g");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            {typeProperties:{executorMemroy:'8g'}}           | did you mean 'executorMemory'?
            {typeProperties:{numExecutors:0}}                | typeProperties.numExecutors: must be a whole number
            {typeProperties:{arguments:['$$Nothing(']}}      | typeProperties.arguments[0]
            {typeProperties:{entryFilePath:null}}            | typeProperties.entryFilePath: is required
            {typeProperties:{sparkJobLinkedService:'none'}}  | there is no linked service 'none'
            {typeProperties:{jars:['relative.jar']}}         | typeProperties.jars[0]
            {typeProperties:{arguments:['**********']}}      | holds masks
            {typeProperties:[]}                              | must be an object
            {dataset:'a'}                                    | put the filters in the query
            dataset=a                                        | add -G to curl
            [1]                                              | must be an object
            """)
    void aBadBodyRerunsNothing(String body, String cause) {
        assertThat(api.post("rerun", body).refused(400)).contains(cause);
        assertThat(states("a")).startsWith("Failed");
    }

    @Test
    void itIsRefusedIfTheFiltersChooseOnlyExternalSlices() {
        put("datasets/raw", dataset("raw", HOURLY, "external:true"));
        setStatus("raw", 0, 1, "Failed");
        assertThat(api.post("rerun?dataset=raw&downstream=true", "{typeProperties:{executorMemory:'8g'}}")
                        .refused(400))
                .contains("they have no job");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            dataset=a | driverMemory:'2 gigs'                                        | with a unit
            dataset=a | driverMemory:2                                               | with a unit
            dataset=a | driverMemory:'2g', sparkConfig:{'spark.driver.memory':'8g'}  | takes precedence
            dataset=b | driverMemory:'2g'                                            | no slice matches
            """)
    void aBodyThatWillNotDoWhatItSeemsToGetsAWarning(String query, String properties, String warning) {
        assertThat(api.post("rerun?dryRun=true&" + query, "{typeProperties:{" + properties + "}}")
                        .ok()
                        .problems("/warnings"))
                .singleElement()
                .asString()
                .contains(warning);
    }
}
