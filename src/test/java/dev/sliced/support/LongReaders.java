package dev.sliced.support;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.hours;
import static dev.sliced.support.Definitions.pipeline;

import java.util.stream.Stream;

/**
 * Two hourly activities that each read years of input, for the cost tests and the benchmark. Both write the dataset
 * "total".
 */
public final class LongReaders {
    public static final int HOURS_IN_A_YEAR = 8760;
    public static final int SCATTERED_HOURS = 100;

    private LongReaders() {}

    /** Creates {@code 2 * years} of Ready input, with one Failed hour in the middle. */
    public static void inputWithAFailedHour(Api api, int years) {
        int hours = years * HOURS_IN_A_YEAR;
        datasets(api);
        set(api, "in", -2 * hours, 0, "Ready");
        set(api, "in", -hours, -hours + 1, "Failed");
    }

    /**
     * Deploys a pipeline over the last {@code years}. Each window reads that many years back, and so needs the Failed
     * hour.
     */
    public static void readTrailingYears(Api api, int years) {
        String input = "{name:'in', startTime:'Date.AddDays(SliceEnd, -" + 365 * years + ")'}";
        api.put(
                        "pipelines/total",
                        pipeline(hour(-years * (long) HOURS_IN_A_YEAR), hour(0), activity(input, "total", "")))
                .ok();
    }

    public static void mendTheFailedHour(Api api, int years) {
        set(api, "in", -years * HOURS_IN_A_YEAR, -years * HOURS_IN_A_YEAR + 1, "Ready");
    }

    /**
     * Deploys a pipeline whose windows each read all input since a fixed date. Every input and output slice is Ready.
     */
    public static void finishedRunningTotal(Api api, int years) {
        int first = -years * HOURS_IN_A_YEAR;
        datasets(api);
        set(api, "in", first, 0, "Ready");
        set(api, "total", first, 0, "Ready");
        api.put(
                        "pipelines/total",
                        pipeline(
                                hour(first),
                                hour(0),
                                activity("", "in", "concurrency:10"),
                                activity(
                                        "{name:'in', startTime:\"DateTime.From('" + hour(first) + "')\"}",
                                        "total",
                                        "")))
                .ok();
    }

    /** The very first hour is among the Failed hours, so rerunning them makes every reader stale. */
    public static void failScatteredHours(Api api, int years) {
        int hours = years * HOURS_IN_A_YEAR;
        for (int i = 0; i < SCATTERED_HOURS; i++) {
            int hour = -hours + i * (hours / SCATTERED_HOURS);
            set(api, "in", hour, hour + 1, "Failed");
        }
    }

    private static void datasets(Api api) {
        Stream.of("in", "total")
                .forEach(name ->
                        api.put("datasets/" + name, dataset(name, HOURLY, "")).ok());
    }

    private static void set(Api api, String dataset, int from, int until, String state) {
        for (int start = from; start < until; start += 50_000) {
            api.put(
                            "datasets/" + dataset + "/slices/setstatus?"
                                    + hours(start, Math.min(until, start + 50_000)),
                            "{SliceState:'" + state + "'}")
                    .ok();
        }
    }
}
