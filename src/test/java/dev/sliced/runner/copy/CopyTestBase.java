package dev.sliced.runner.copy;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.support.Api;
import dev.sliced.support.Definitions;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceTestBase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** Runs one window of a Copy from the dataset "in" to the dataset "out". */
public abstract class CopyTestBase extends ServiceTestBase {
    protected static final String FROM_FILES = "source:{type:'BlobSource'}, ";
    protected static final String FROM_TABLE = "source:{type:'SqlSource'}, ";
    protected static final String TO_FILES = "sink:{type:'BlobSink'}";
    protected static final String TO_TABLE = "sink:{type:'SqlSink'}";
    protected static final String EXTERNAL = "external:true, ";
    protected static final String CSV = "format:{type:'TextFormat', quoteChar:'\"', firstRowAsHeader:true}";

    /** Hourly files that all lie in one place. {@code settings} are further typeProperties. */
    protected static String files(String folder, String settings, String more) {
        return "{properties:{type:'FileShare', linkedServiceName:'store', availability:{%s}, typeProperties:{folderPath:'%s', %s}, %s}}"
                .formatted(HOURLY, folder, settings, more);
    }

    protected void write(String path, String content) {
        Scratch.write(store.resolve(path), content);
    }

    protected void write(String path, byte[] content) throws IOException {
        write(path, "");
        Files.write(store.resolve(path), content);
    }

    protected String read(String path) {
        return Scratch.read(store.resolve(path));
    }

    protected List<String> namesIn(String folder) throws IOException {
        Path root = store.resolve(folder);
        try (Stream<Path> all = Files.exists(root) ? Files.walk(root) : Stream.empty()) {
            return all.filter(Files::isRegularFile)
                    .map(file -> root.relativize(file).toString())
                    .sorted()
                    .toList();
        }
    }

    /** Replaces the earlier definitions and their history. */
    protected Api.Reply define(String in, String out, String activity) {
        // A dataset can be deleted at once only when its runs are closed.
        pass(Duration.ofSeconds(1));
        Stream.of("pipelines/p", "datasets/in", "datasets/out").forEach(api::delete);
        put("datasets/in", in);
        put("datasets/out", out);
        return api.put("pipelines/p", pipeline(hour(0), hour(1), activity));
    }

    /** Returns the last run. */
    protected JsonNode run(String in, String out, String settings) {
        settled(define(in, out, Definitions.copy("in", "out", "", settings)));
        return lastRun();
    }

    protected JsonNode rerun() {
        post("rerun?dataset=out&state=Ready,Failed");
        return lastRun();
    }

    protected JsonNode lastRun() {
        List<JsonNode> runs = api.runs("out");
        assertThat(runs).as(() -> explanation("out", 0)).isNotEmpty();
        return runs.get(runs.size() - 1);
    }

    protected JsonNode succeeded(JsonNode run) {
        assertThat(run.path("status").asString()).as(run::toString).isEqualTo("Succeeded");
        return run;
    }

    protected String errorOf(JsonNode run) {
        assertThat(run.path("status").asString()).as(run::toString).isEqualTo("FailedExecution");
        return run.path("errorMessage").asString();
    }
}
