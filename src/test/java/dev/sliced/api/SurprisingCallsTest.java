package dev.sliced.api;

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
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Calls that behave as in Data Factory version 1, which is not always what the caller meant. */
class SurprisingCallsTest extends ServiceTestBase {
    @Test
    void anUpdateWithoutAnEndSaysThatItEndsThePipeline() {
        hourly("out");
        put("pipelines/p", pipeline(hour(23), "9999-09-09", activity("", "out", "")));

        Api.Reply dryRun = post("pipelines/p/update?dryRun=true&forceRecalc=true&start=" + hour(20));
        assertThat(dryRun.at("/dryRun/windowsDue")).isEqualTo("4");
        assertThat(api.get("pipelines/p").at("/properties/end")).isEqualTo("9999-09-09T00:00:00Z");
        assertThat(cluster.jobs()).hasSize(1);

        assertThat(List.of(dryRun, post("pipelines/p/update?start=" + hour(20))))
                .allSatisfy(reply -> {
                    assertThat(reply.at("/oldPeriod/end")).isEqualTo("9999-09-09T00:00:00Z");
                    assertThat(reply.at("/newPeriod/end")).isEqualTo(hour(68).toString());
                    assertThat(reply.problems("/warnings"))
                            .singleElement()
                            .asString()
                            .contains("48 hours", "end=9999-09-09T00:00:00Z");
                });
        assertThat(Api.column(api.all("audit"), "detail"))
                .startsWith(
                        "version 2, period " + hour(20) + " to " + hour(68) + ", was " + hour(23)
                                + " to 9999-09-09T00:00:00Z; no end was given, so it ends after 48 hours",
                        "version 1");
        assertThat(post("pipelines/p/update?format=table&" + hours(20, 99)).text())
                .isEqualTo(
                        "old period %1$s to %2$s\nnew period %1$s to %3$s\n".formatted(hour(20), hour(68), hour(99)));
    }

    @Test
    void aBodyOfAnotherNameGetsAWarning() {
        String customers = dataset("c", HOURLY, "").replace("{properties", "{name:'Customers', properties");
        assertThat(put("datasets/Orders", customers).problems("/warnings"))
                .singleElement()
                .asString()
                .contains("'Customers'", "'Orders'");
        assertThat(put("datasets/CUSTOMERS", customers).problems("/warnings")).isEmpty();
        assertThat(put("", "{name:'sales'}").problems("/warnings"))
                .singleElement()
                .asString()
                .contains("'sales'", "'test'");
    }

    @Test
    void twoSlicesInOnePlaceGetAWarning() {
        assertThat(put("datasets/d", dataset("d", HOURLY, "").replace("/{H}", ""))
                        .problems("/warnings"))
                .singleElement()
                .asString()
                .contains("both lie in 'd/2024-01-11'");
    }

    @ParameterizedTest
    @CsvSource({"27, '[XXXXXXXXXX] 0%'", "1, '[#########X] 96%'", "0, '[##########] 100%'"})
    void failedSlicesAreNoProgress(int failures, String bar) {
        cluster.script = job -> job.endIn(Duration.ZERO, cluster.jobCount() >= failures);
        hourly("out");
        put("pipelines/p", pipeline(hour(-3), hour(24), activity("", "out", "")));
        assertThat(api.get("status?format=table").text()).contains(bar);
        assertThat(api.get("status?watch=true").text())
                .contains((27 - failures) + " of 27, 0 running, " + failures + " failed");
    }
}
