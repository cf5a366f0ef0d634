package dev.sliced.engine;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.catalog.Task;
import dev.sliced.definition.Dataset;
import dev.sliced.definition.Location;
import dev.sliced.definition.SparkJob;
import dev.sliced.definition.StorePath;
import dev.sliced.slice.Dependencies;
import dev.sliced.slice.Run;
import dev.sliced.storage.Store;
import dev.sliced.window.Grid;
import dev.sliced.window.Window;
import java.time.ZoneId;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.springframework.stereotype.Component;

/** Builds the body of a POST to Livy. */
@Component
public final class BatchRequests {
    private static final Pattern NOT_IN_KEYS = Pattern.compile("[^\\w-]");
    private static final String TAGS = "spark.yarn.tags";
    // Livy passes each property as one argument of spark-submit, and Linux limits those to 128 kB.
    private static final int LONGEST_PROPERTY = 100_000;
    private static final int MOST_SLICES_NAMED = 50_000;

    private final Connections connections;

    BatchRequests(Connections connections) {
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
        conf.put("spark.sliced.window.start", window.start().toString());
        conf.put("spark.sliced.window.end", window.end().toString());
        task.outputs()
                .forEach(output -> locate(conf, "output", factory, output, task.grid(), List.of(window.orInstant())));
        Dependencies.needs(factory, task, window).stream()
                .collect(groupingBy(need -> need.feed().dataset(), LinkedHashMap::new, Collectors.toList()))
                .forEach((input, needs) -> locate(
                        conf,
                        "input",
                        factory,
                        input,
                        needs.get(0).feed().grid(),
                        needs.stream().map(Dependencies.Need::range).toList()));

        Map<String, Object> request = new LinkedHashMap<>();
        request.put("file", connections.freshStore(task.store()).uri(entry(task, window)));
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
        Map<String, Set<String>> folders =
                files.of(connections.store(task.store()), task.store().name(), run.rootPath(), entry(task, window));
        request.putAll(folders);
        // Livy turns archives into a property that only Spark on YARN reads.
        if (folders.containsKey("archives") && task.cluster().definition().yarnUrl() == null) {
            conf.merge("spark.archives", String.join(",", folders.get("archives")), BatchRequests::after);
        }
        return request;
    }

    private static String after(String usersList, String ours) {
        return usersList.isBlank() ? ours : usersList + "," + ours;
    }

    private static StorePath entry(Task task, Window window) {
        SparkJob job = task.activity().job();
        return job.root(window, task.grid().zone())
                .resolve(job.entryFilePath().text(window, task.grid().zone()));
    }

    private void locate(
            Map<String, String> conf,
            String role,
            Factory factory,
            Stored<Dataset> dataset,
            Grid grid,
            List<Window> ranges) {
        String key = "spark.sliced." + role + "."
                + NOT_IN_KEYS.matcher(dataset.name()).replaceAll("_");
        if (role.equals("input")) {
            Window all = ranges.stream().reduce(Window::spanning).orElseThrow();
            conf.put(key + ".start", all.start().toString());
            conf.put(key + ".end", all.end().toString());
        }
        Location location = dataset.definition().location();
        if (location == null || ranges.stream().mapToLong(grid::count).sum() > MOST_SLICES_NAMED) {
            return;
        }
        Store store = connections.freshStore(factory.storeOf(dataset));
        String uris = ranges.stream()
                .flatMap(grid::oldestFirst)
                .map(slice -> location.resolve(slice, grid.zone()).path())
                .distinct()
                .map(store::uri)
                .collect(joining(","));
        if (uris.length() <= LONGEST_PROPERTY) {
            conf.put(key, uris);
        }
    }
}
