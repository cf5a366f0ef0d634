package dev.sliced.slice.simulation;

import static java.util.stream.Collectors.joining;

import dev.sliced.support.Definitions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;

/**
 * A factory's definitions. Datasets are numbered. An activity reads only its own outputs, or datasets with lower
 * numbers than its outputs.
 */
final class FactoryDefinitions {
    /** No pipeline's period starts before this minute. The slices of {@link #BEFORE_ORIGIN} are set to Ready. */
    static final int ORIGIN = 18 * 60;

    static final MinuteRange BEFORE_ORIGIN = MinuteRange.ofHours(12, 18);
    static final int RETRY_PAUSE_MINUTES = 20;
    static final int LONGEST_RETRY_PAUSE_MINUTES = 30;
    static final Duration WATCH_FOR = Duration.ofHours(12);

    /**
     * An input that reaches {@code lookBack} hours back from the window, or to an hour before the origin for a running
     * total.
     */
    record Input(int dataset, int lookBack, boolean runningTotal, boolean optional) {}

    record Policy(
            String cluster,
            int concurrency,
            int attempts,
            boolean pauses,
            int delayHours,
            String order,
            OptIns optIns) {}

    /** The policies that are off by default. */
    record OptIns(boolean passesSkipsOn, boolean rerunsWhenStale, boolean backsOff, int pauseAfterFailures) {
        static final OptIns NONE =
                new OptIns(/* passesSkipsOn= */ false, /* rerunsWhenStale= */ false, /* backsOff= */ false, 0);

        String json() {
            return (passesSkipsOn ? "onSkippedInput:'Skip', " : "")
                    + (rerunsWhenStale ? "rerunWhenStale:true, " : "")
                    + (backsOff
                            ? "longRetryBackoff:2, longRetryMaxInterval:'00:" + LONGEST_RETRY_PAUSE_MINUTES + ":00', "
                            : "")
                    + (pauseAfterFailures > 0 ? "pauseAfterFailures:" + pauseAfterFailures + ", " : "");
        }
    }

    record Activity(String name, List<Integer> outputs, List<Input> inputs, Policy policy) {
        Activity writing(List<Integer> others) {
            return new Activity(name, others, inputs, policy);
        }
    }

    record Pipeline(String name, MinuteRange period, boolean oneTime, List<Activity> activities) {
        Pipeline with(List<Activity> others) {
            return new Pipeline(name, period, oneTime, others);
        }
    }

    /** An activity with its pipeline. {@code grid} is that of its outputs. */
    record Producer(Pipeline pipeline, Activity activity, ModelGrid grid) {
        MinuteRange period() {
            return pipeline.oneTime() ? pipeline.period() : pipeline.period().widenedTo(grid);
        }

        List<MinuteRange> windows() {
            return pipeline.oneTime() ? List.of(period()) : period().cut(grid);
        }

        List<Integer> outputs() {
            return activity.outputs();
        }

        Policy policy() {
            return activity.policy();
        }

        String label() {
            return pipeline.name() + "/" + activity.name();
        }
    }

    /** {@code grid} is null if the input has the one window of a one-time pipeline. */
    record Need(int dataset, MinuteRange range, ModelGrid grid, boolean optional) {}

    /** Whether the external datasets are watched for late data. */
    boolean watchesExternalData;

    final Map<Integer, ModelGrid> grids = new TreeMap<>();

    final Set<Integer> external = new TreeSet<>();
    final Map<String, Pipeline> pipelines = new TreeMap<>();

    FactoryDefinitions copy() {
        FactoryDefinitions copy = new FactoryDefinitions();
        copy.grids.putAll(grids);
        copy.watchesExternalData = watchesExternalData;
        copy.external.addAll(external);
        copy.pipelines.putAll(pipelines);
        return copy;
    }

    List<Producer> producers() {
        return pipelines.values().stream()
                .flatMap(pipeline -> pipeline.activities().stream()
                        .map(activity -> new Producer(
                                pipeline, activity, grids.get(activity.outputs().get(0)))))
                .toList();
    }

    List<Producer> producersOf(int dataset) {
        return producers().stream()
                .filter(producer -> producer.outputs().contains(dataset))
                .toList();
    }

    Optional<Producer> producerOf(int dataset, int minute) {
        return producersOf(dataset).stream()
                .filter(producer -> producer.period().holds(minute))
                .findAny();
    }

    List<Need> needs(Producer producer, MinuteRange window) {
        List<Need> needs = new ArrayList<>();
        for (Input input : producer.activity().inputs()) {
            int dataset = input.dataset();
            int from = input.runningTotal() ? ORIGIN - 60 : window.start() - 60 * input.lookBack();
            if (producer.outputs().contains(dataset)) {
                new MinuteRange(from, window.start())
                        .widenedTo(producer.grid())
                        .halfHours()
                        .filter(minute -> producerOf(dataset, minute).isPresent())
                        .forEach(minute -> needs.add(new Need(
                                dataset, new MinuteRange(minute, minute + 30), producer.grid(), input.optional())));
            } else if (producer.pipeline().oneTime()
                    && producersOf(dataset).stream()
                            .anyMatch(other -> other.pipeline().equals(producer.pipeline()))) {
                needs.add(new Need(dataset, window, /* grid= */ null, input.optional()));
            } else {
                needs.add(new Need(
                        dataset,
                        new MinuteRange(from, window.end()).widenedTo(grids.get(dataset)),
                        grids.get(dataset),
                        input.optional()));
            }
        }
        return needs;
    }

    boolean uses(Pipeline pipeline, int dataset) {
        return pipeline.activities().stream()
                .anyMatch(activity -> activity.outputs().contains(dataset)
                        || activity.inputs().stream().anyMatch(input -> input.dataset() == dataset));
    }

    boolean isValid() {
        return pipelines.values().stream()
                        .allMatch(pipeline -> !pipeline.activities().isEmpty()
                                && pipeline.activities().stream()
                                        .noneMatch(
                                                activity -> activity.outputs().isEmpty()))
                && producers().stream().allMatch(producer -> mayWrite(producer) && mayRead(producer));
    }

    private boolean mayWrite(Producer producer) {
        return Set.copyOf(producer.outputs()).size() == producer.outputs().size()
                && producer.outputs().stream()
                        .allMatch(output -> !external.contains(output)
                                && grids.get(output).equals(producer.grid())
                                && producersOf(output).stream()
                                        .allMatch(other -> other.equals(producer)
                                                || !(other.pipeline().equals(producer.pipeline())
                                                        || other.period().overlaps(producer.period()))));
    }

    private static boolean mayRead(Producer producer) {
        return producer.activity().inputs().stream()
                .allMatch(input -> producer.outputs().contains(input.dataset())
                        ? !producer.pipeline().oneTime()
                                && input.lookBack() > 0
                                && (input.optional()
                                        || !producer.policy().order().equals("LatestOnly"))
                        : input.dataset() < Collections.min(producer.outputs()));
    }

    String datasetJson(int number) {
        return named(
                "d" + number,
                Definitions.dataset(
                        "d" + number,
                        grids.get(number).availability(),
                        "external:" + external.contains(number)
                                + (watchesExternalData
                                        ? ", policy:{externalData:{watchFor:'" + WATCH_FOR.toHours() + ":00:00'}}"
                                        : "")));
    }

    static String json(Pipeline pipeline) {
        String[] activities = pipeline.activities().stream()
                .map(activity -> json(pipeline, activity))
                .toArray(String[]::new);
        return named(
                pipeline.name(),
                Definitions.pipeline(
                                MinuteRange.instant(pipeline.period().start()),
                                MinuteRange.instant(pipeline.period().end()),
                                activities)
                        .replace(
                                "{properties:{",
                                pipeline.oneTime() ? "{properties:{pipelineMode:'OneTime'," : "{properties:{"));
    }

    private static String json(Pipeline pipeline, Activity activity) {
        Policy policy = activity.policy();
        return """
                {name:'%s', type:'HDInsightSpark', linkedServiceName:'%s', outputs:[%s], inputs:[%s],
                 policy:{%sconcurrency:%d, %s:%d, longRetryInterval:'00:%d:00', delay:'0%d:00:00', executionPriorityOrder:'%s'},
                 typeProperties:{rootPath:'job', entryFilePath:'main.jar', arguments:['%s/%1$s']}}""".formatted(
                activity.name(),
                policy.cluster(),
                activity.outputs().stream()
                        .map(output -> "{name:'d" + output + "'}")
                        .collect(joining(",")),
                activity.inputs().stream().map(input -> json(activity, input)).collect(joining(",")),
                policy.optIns().json(),
                policy.concurrency(),
                policy.pauses() ? "longRetry" : "retry",
                policy.attempts(),
                RETRY_PAUSE_MINUTES,
                pipeline.oneTime() ? 0 : policy.delayHours(),
                policy.order(),
                pipeline.name());
    }

    private static String json(Activity activity, Input input) {
        return "{name:'d%d', startTime:\"%s\", endTime:'%s', optional:%s}"
                .formatted(
                        input.dataset(),
                        input.runningTotal()
                                ? "DateTime.From('" + MinuteRange.instant(ORIGIN - 60) + "')"
                                : "Time.AddHours(SliceStart, -" + input.lookBack() + ")",
                        activity.outputs().contains(input.dataset()) ? "SliceStart" : "SliceEnd",
                        input.optional());
    }

    private static String named(String name, String json) {
        return "{name:'" + name + "', " + json.substring(1);
    }
}
