package dev.sliced.engine.track;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.groupingBy;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.catalog.Task;
import dev.sliced.definition.Dataset;
import dev.sliced.definition.Location;
import dev.sliced.definition.Names;
import dev.sliced.definition.SparkAddresses;
import dev.sliced.definition.SparkJob;
import dev.sliced.definition.StorePath;
import dev.sliced.slice.dependency.Dependencies;
import dev.sliced.slice.run.Run;
import dev.sliced.slice.run.Runs;
import dev.sliced.storage.Store;
import dev.sliced.storage.StoreOutage;
import dev.sliced.window.Grid;
import dev.sliced.window.Window;
import java.time.ZoneId;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.StringJoiner;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import org.springframework.stereotype.Component;
import org.springframework.util.function.SingletonSupplier;

/** Builds the body of a POST to Livy. */
@Component
public final class BatchRequests {

    private static final String TAGS = "spark.yarn.tags";
    // Livy passes each property as one argument of spark-submit, and Linux limits those to 128 kB.
    private static final int LONGEST_PROPERTY = 100_000;
    private static final int MOST_SLICES_NAMED = 50_000;

    private final Connections connections;
    private final Runs runs;

    BatchRequests(Connections connections, Runs runs) {
        this.runs = runs;
        this.connections = connections;
    }

    /** All that needs no call to a store. Throws {@link IllegalArgumentException} if the job is at fault. */
    public Map<String, Object> outline(Factory factory, Task task, Window window, String name, String tag) {
        return outline(factory, task, window, name, tag, new LinkedHashMap<>());
    }

    private Map<String, Object> outline(
            Factory factory, Task task, Window window, String name, String tag, Map<String, String> conf) {
        SparkJob job = task.activity().job();
        ZoneId zone = task.grid().zone();
        job.sparkConfig().forEach((key, value) -> conf.put(key, value.text(window, zone)));
        conf.merge(TAGS, tag, BatchRequests::after);
        // YARN would run a failed driver a second time by itself, within what Sliced shows as one run.
        conf.putIfAbsent("spark.yarn.maxAppAttempts", "1");
        conf.put("spark.sliced.window.start", window.start().toString());
        conf.put("spark.sliced.window.end", window.end().toString());
        List<String> alikeOutputs = Names.alikeInSparkProperties(
                task.outputs().stream().map(Stored::name).toList());
        for (Stored<Dataset> output : task.outputs()) {
            if (!alikeOutputs.contains(output.name())) {
                addresses(factory, output, task.grid(), List.of(window.orInstant()), SparkAddresses::output)
                        .ifPresent(address ->
                                conf.put("spark.sliced.output." + Names.inSparkProperty(output.name()), address));
            }
        }
        locateInputs(conf, factory, task, window);

        Map<String, Object> request = new LinkedHashMap<>();
        Store store = connections.freshStore(task.store());
        StorePath entry = job.entry(window, zone);
        SparkAddresses.checkJobFile(
                store.address(entry),
                SparkAddresses.Use.ENTRY,
                () -> task.cluster().definition().yarnUrl() != null);
        request.put("file", store.uri(entry));
        request.put("name", name);
        job.texts().forEach((key, value) -> request.put(key, value.text(window, zone)));
        request.putAll(job.counts());
        if (!job.arguments().isEmpty()) {
            request.put(
                    "args",
                    job.arguments().stream()
                            .map(argument -> argument.text(window, zone))
                            .toList());
        }
        request.put("conf", conf);
        return request;
    }

    /** Also throws {@link StoreOutage}. */
    Map<String, Object> complete(Factory factory, Task task, Run run, JobFiles files) {
        Window window = run.span().window();
        Map<String, String> conf = new LinkedHashMap<>();
        Map<String, Object> request = outline(factory, task, window, run.batchName(), run.tag(), conf);
        BooleanSupplier onYarn = SingletonSupplier.of(
                () -> task.cluster().definition().yarnUrl() != null || runs.ranOnYarnBefore(run))::obtain;
        Map<String, List<String>> folders = files.uris(connections.store(task.store()), onYarn);
        // Only Spark on YARN reads Livy's archives. Since Spark 3.1 every master reads spark.archives.
        // YARN refuses a file that comes both ways.
        if (folders.containsKey("archives") && !onYarn.getAsBoolean()) {
            conf.merge("spark.archives", String.join(",", folders.remove("archives")), BatchRequests::after);
        }
        request.putAll(folders);
        return request;
    }

    private static String after(String usersList, String ours) {
        return usersList.isBlank() ? ours : usersList + "," + ours;
    }

    private void locateInputs(Map<String, String> conf, Factory factory, Task task, Window window) {
        List<String> alike = Names.alikeInSparkProperties(task.feeds().stream()
                .map(feed -> feed.dataset().name())
                .distinct()
                .toList());
        Dependencies.needs(factory, task, window).stream()
                .filter(need -> !alike.contains(need.feed().dataset().name()))
                .collect(groupingBy(need -> need.feed().dataset(), LinkedHashMap::new, Collectors.toList()))
                .forEach((input, needs) -> {
                    String key = "spark.sliced.input." + Names.inSparkProperty(input.name());
                    List<Window> ranges =
                            needs.stream().map(Dependencies.Need::range).toList();
                    Window all = ranges.stream().reduce(Window::spanning).orElseThrow();
                    conf.put(key + ".start", all.start().toString());
                    conf.put(key + ".end", all.end().toString());
                    addresses(factory, input, needs.get(0).feed().grid(), ranges, SparkAddresses::input)
                            .ifPresent(list -> conf.put(key, list));
                });
    }

    private interface Spelling {
        String of(String address, boolean isFile);
    }

    /** The slices' addresses, joined by commas. Empty if the dataset has no location, or the list would be too long. */
    private Optional<String> addresses(
            Factory factory, Stored<Dataset> dataset, Grid grid, List<Window> ranges, Spelling spelling) {
        Location location = dataset.definition().location();
        if (location == null || ranges.stream().mapToLong(grid::count).sum() > MOST_SLICES_NAMED) {
            return Optional.empty();
        }
        Store store = connections.freshStore(factory.storeOf(dataset));
        Set<StorePath> seen = new HashSet<>();
        StringJoiner list = new StringJoiner(",");
        for (Window range : ranges) {
            // A running total may have years of slices, so it stops as soon as the list is too long.
            Iterator<Window> slices = grid.oldestFirst(range)
                    .limit(location.isPartitioned() ? Long.MAX_VALUE : 1)
                    .iterator();
            while (slices.hasNext() && list.length() <= LONGEST_PROPERTY) {
                StorePath path = location.resolve(slices.next(), grid.zone()).path();
                if (seen.add(path)) {
                    list.add(spelling.of(store.address(path), location.fileName() != null));
                }
            }
        }
        return Optional.of(list.toString()).filter(text -> text.getBytes(UTF_8).length <= LONGEST_PROPERTY);
    }
}
