package dev.sliced.slice.query;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.hours;
import static dev.sliced.support.Definitions.pipeline;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.support.Api;
import dev.sliced.support.ServiceTestBase;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class ListingTest extends ServiceTestBase {
    @Test
    void latencyTellsLateSlicesFromPunctualOnes() {
        put("datasets/out", dataset("out", HOURLY, "policy:{latency:{latencyLength:'00:45:00'}}"));
        put("pipelines/p", pipeline(hour(22), hour(25), activity("", "out", "")));
        assertThat(Api.column(api.all("datasets/out/slices?" + hours(22, 25)), "latencyStatus"))
                .containsExactly("Late", "OnTime", "OnTime");
    }

    @Test
    void slicesComeInPagesAcrossDatasetsAndByFilter() {
        cluster.script = job -> job.endIn(Duration.ZERO, !job.windowStart().equals(hour(1)));
        hourly("a", "b");
        put("pipelines/p", pipeline(hour(0), hour(3), activity("", "a", "")));
        put("pipelines/q", pipeline(hour(0), hour(26), activity("", "b", "concurrency:5")));
        setStatus("b", 25, 26, "Skipped");

        assertThat(api.all("slices?top=2&end=" + hour(30))).hasSize(29).doesNotHaveDuplicates();
        assertThat(Api.column(api.all("slices?state=failed&top=1"), "dataset")).containsExactly("a", "b");
        assertThat(Api.column(api.all("slices?pipeline=Q&state=Waiting,Skipped&end=" + hour(30)), "state"))
                .containsExactly("Waiting", "Skipped");
        assertThat(api.all("slices?dataset=a&start=2024-03-01T03:30:00+02:00")).hasSize(2);
        assertThat(api.all("datasets/b/slices?start=" + hour(-46))).hasSize(2);
        assertThat(api.get("status").json().path("slices"))
                .hasToString("{\"Waiting\":0,\"InProgress\":0,\"Ready\":25,\"Failed\":2,\"Skipped\":0}");
    }

    @Test
    void activityWindowsFilterSortAndPage() {
        cluster.script = job -> job.endIn(Duration.ZERO, !job.windowStart().equals(hour(1)));
        hourly("a", "b");
        put("pipelines/p", pipeline(hour(0), hour(3), activity("", "a", "retry:2"), activity("a", "b", "")));

        Api.Reply first = api.post("activitywindows", "{top:4, orderBy:'WindowStart DESC, ActivityName DESC'}")
                .ok();
        assertThat(first.json().findValuesAsString("activityName"))
                .containsExactly("make b", "make a", "make b", "make a");
        assertThat(api.post(first.at("/nextLink")).json().findValuesAsString("windowStart"))
                .containsExactly(hour(0).toString(), hour(0).toString());
        assertThat(api.post("datapipelines/p/activitywindows", "{windowState:'Failed'}")
                        .json()
                        .findValuesAsString("runAttempts"))
                .containsExactly("2");
        assertThat(api.post("datasets/b/activitywindows", "{windowSubstate:'DatasetDependencies'}")
                        .at("/value/activityWindows/0/inputDatasets/0"))
                .isEqualTo("a");
        assertThat(api.post("pipelines/p/activities/make%20a/activitywindows", "{windowStart:'" + hour(2) + "'}")
                        .json()
                        .findValues("windowEnd"))
                .hasSize(1);
        assertThat(api.post("activitywindows", "{runStart:'" + hour(24) + "'}")
                        .json()
                        .findValues("windowEnd"))
                .hasSize(5);
        assertThat(api.post("activitywindows", "{runEnd:'" + hour(24) + "'}")
                        .json()
                        .findValues("windowEnd"))
                .isEmpty();
        assertThat(api.post("activitywindows", "{filter:'WindowState eq 1'}").refused(400))
                .contains("no OData filter");
    }
}
