package dev.sliced.fake;

import dev.sliced.support.Definitions;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import tools.jackson.databind.JsonNode;

/** A job that the fake cluster really ran, whatever Livy reports about it. */
public final class FakeJob {
    public final JsonNode request;
    public final int batchId;
    public final String appId;
    public final Instant started;
    /** When its batch was deleted, which Sliced does once the outcome is committed. */
    public volatile Instant deleted;

    /** If set, Livy reports this state whatever the truth is. */
    public volatile String livySays;
    /** Until this is true, neither YARN nor Livy shows an application. */
    public volatile boolean inYarn = true;

    public volatile boolean clientMode;
    public volatile boolean ignoresLivyKill;
    public volatile boolean ignoresYarnKill;
    public volatile String livyLog = "";
    public volatile String stdout = "";
    public volatile String diagnostics = "";
    /** If set, the node drops the logs when the job ends, and the history server has them this much later. */
    public volatile Duration aggregationTakes;

    private final Clock clock;
    private volatile Instant ends = Instant.MAX;
    private volatile String outcome = "SUCCEEDED";

    FakeJob(JsonNode request, int batchId, String appId, Clock clock) {
        this.request = request;
        this.batchId = batchId;
        this.appId = appId;
        this.clock = clock;
        this.started = clock.instant();
    }

    public String conf(String key) {
        return request.path("conf").path(key).asString("");
    }

    /** The job's first argument, which tests set to its output. */
    public String label() {
        return request.path("args").path(0).asString("");
    }

    public Instant windowStart() {
        return Instant.parse(conf("spark.sliced.window.start"));
    }

    public void succeed() {
        succeedIn(Duration.ZERO);
    }

    public void fail() {
        stdout =
                "Traceback (most recent call last):\n  File \"main.py\", line 1\nValueError: no readings\nshutting down";
        failIn(Duration.ZERO);
    }

    public void succeedIn(Duration time) {
        endIn(time, /* succeeds= */ true);
    }

    /** Unlike {@link #fail}, this leaves the job's output as it is. */
    public void failIn(Duration time) {
        endIn(time, /* succeeds= */ false);
    }

    public void endIn(Duration time, boolean succeeds) {
        outcome = succeeds ? "SUCCEEDED" : "FAILED";
        ends = clock.instant().plus(time);
    }

    public void kill() {
        if (running()) {
            outcome = "KILLED";
            ends = clock.instant();
        }
    }

    public boolean running() {
        return clock.instant().isBefore(ends);
    }

    boolean logsAreAggregated() {
        return aggregationTakes != null && !running() && !clock.instant().isBefore(ends.plus(aggregationTakes));
    }

    public Instant ends() {
        return ends;
    }

    public String finalStatus() {
        return running() ? "UNDEFINED" : outcome;
    }

    /** Such as "out@3", for the fourth hour of 1 March. */
    @Override
    public String toString() {
        return label() + "@"
                + Duration.between(Definitions.DAY_ONE, windowStart()).toHours();
    }
}
