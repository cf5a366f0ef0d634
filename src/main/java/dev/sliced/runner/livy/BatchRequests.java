package dev.sliced.runner.livy;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.definition.SparkAddresses;
import dev.sliced.definition.SparkJob;
import dev.sliced.definition.StorePath;
import dev.sliced.runner.StartContext;
import dev.sliced.runner.livy.files.JobFiles;
import dev.sliced.slice.run.Run;
import dev.sliced.storage.Store;
import dev.sliced.storage.Stores;
import dev.sliced.window.Window;
import java.time.ZoneId;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import org.springframework.stereotype.Component;
import org.springframework.util.function.SingletonSupplier;

/** Builds the body of a POST to Livy. Its methods throw {@link IllegalArgumentException} if the job is at fault. */
@Component
record BatchRequests(Stores stores, EarlierRuns earlierRuns) {
    private static final String DRY_RUN = "sliced-dry-run";

    /** The request lacks the files in {@code jars/} and the other job folders, since a dry run lists no folder. */
    Map<String, Object> forDryRun(Factory factory, Task task, Window window) {
        Map<String, String> conf = conf(new SliceProperties(factory, task, window, stores::fresh), DRY_RUN);
        Map<String, Object> request = fields(task, window, DRY_RUN, stores.fresh(task.store()), () -> hasYarnUrl(task));
        request.put("conf", conf);
        return request;
    }

    Map<String, Object> forRun(StartContext context, Run run, StoredState state, JobFiles files) {
        Task task = context.task();
        Store store = stores.shared(task.store());
        BooleanSupplier onYarn =
                SingletonSupplier.of(() -> hasYarnUrl(task) || earlierRuns.ranOnYarn(run, state.submission()))::obtain;
        Map<String, String> conf = conf(
                new SliceProperties(context.factory(), task, run.window(), stores::shared),
                StoredState.yarnTag(run.id()));
        Map<String, Object> request = fields(task, run.window(), state.batchName(), store, onYarn);
        Map<String, List<String>> folders = files.uris(store, onYarn);
        // Only Spark on YARN reads Livy's "archives", so other masters get spark.archives, which they read since Spark
        // 3.1. Sending both is no option, since YARN refuses a file that is listed twice.
        if (folders.containsKey("archives") && !onYarn.getAsBoolean()) {
            conf.merge("spark.archives", String.join(",", folders.remove("archives")), BatchRequests::appended);
        }
        request.put("conf", conf);
        request.putAll(folders);
        return request;
    }

    private static Map<String, Object> fields(
            Task task, Window window, String batchName, Store store, BooleanSupplier onYarn) {
        SparkJob job = task.activity().job();
        ZoneId zone = task.grid().zone();
        StorePath entry = job.entry(window, zone);
        SparkAddresses.checkJobFile(store.address(entry), SparkAddresses.Use.ENTRY, onYarn);
        Map<String, Object> request = new LinkedHashMap<>();
        request.put("file", store.uri(entry));
        request.put("name", batchName);
        job.texts().forEach((key, value) -> request.put(key, value.text(window, zone)));
        request.putAll(job.counts());
        if (!job.arguments().isEmpty()) {
            request.put(
                    "args",
                    job.arguments().stream()
                            .map(argument -> argument.text(window, zone))
                            .toList());
        }
        return request;
    }

    private static Map<String, String> conf(SliceProperties slice, String yarnTag) {
        Task task = slice.task();
        Map<String, String> conf = new LinkedHashMap<>();
        task.activity()
                .job()
                .sparkConfig()
                .forEach((key, value) ->
                        conf.put(key, value.text(slice.window(), task.grid().zone())));
        conf.merge("spark.yarn.tags", yarnTag, BatchRequests::appended);
        // Otherwise YARN would run a failed driver a second time, within what Sliced shows as one run.
        conf.putIfAbsent("spark.yarn.maxAppAttempts", "1");
        slice.addTo(conf);
        return conf;
    }

    private static boolean hasYarnUrl(Task task) {
        return task.cluster().definition().yarnUrl() != null;
    }

    private static String appended(String usersList, String ours) {
        return usersList.isBlank() ? ours : usersList + "," + ours;
    }
}
