package dev.sliced.support;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.spi.ToolProvider;

/** Builds the tests' Spark jobs from {@code src/test/resources/jobs}. */
public final class SparkTestJobs {
    public static final Path SOURCES = Path.of("src/test/resources/jobs");

    private SparkTestJobs() {}

    /** Puts the job {@code ScriptedJob} at {@code job/main.jar}. */
    public static Path install(Path store) {
        return jar("ScriptedJob", store.resolve("job/main.jar"));
    }

    /** The type properties of an activity that runs {@code ScriptedJob} with this action and path. */
    public static String scriptedJob(String action, Path path) {
        return "rootPath:'job', entryFilePath:'main.jar', className:'ScriptedJob', arguments:['%s', '%s']"
                .formatted(action, path);
    }

    public static Path jar(String className, Path target) {
        Path classes = Scratch.folder("classes");
        String spark = Arrays.stream(
                        RealServer.fetch("spark").resolve("jars").toFile().listFiles())
                .map(File::toString)
                .collect(joining(":"));
        tool(
                "javac",
                "-proc:none",
                "--release",
                "17",
                "-cp",
                spark,
                "-d",
                classes.toString(),
                SOURCES.resolve(className + ".java").toString());
        return zip(classes, target);
    }

    public static Path zip(Path folder, Path target) {
        target.getParent().toFile().mkdirs();
        tool("jar", "cf", target.toString(), "-C", folder.toString(), ".");
        return target;
    }

    private static void tool(String name, String... arguments) {
        assertThat(ToolProvider.findFirst(name).orElseThrow().run(System.out, System.err, arguments))
                .isZero();
    }
}
