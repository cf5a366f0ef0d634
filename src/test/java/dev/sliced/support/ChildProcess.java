package dev.sliced.support;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/** A process that a test started. It ends with the test JVM at the latest. */
public final class ChildProcess implements AutoCloseable {
    private final Process process;
    private final Path log;

    private ChildProcess(Process process, Path log) {
        this.process = process;
        this.log = log;
    }

    public static ChildProcess start(Path folder, Map<String, String> environment, List<String> command) {
        Path log = Scratch.folder("log").resolve("output");
        ProcessBuilder builder = new ProcessBuilder(command)
                .directory(folder.toFile())
                .redirectErrorStream(true)
                .redirectOutput(log.toFile());
        builder.environment().keySet().removeIf(name -> name.matches("(SLICED_(?!STACK)|SPRING_|SERVER_).*"));
        builder.environment().putAll(environment);
        try {
            ChildProcess child = new ChildProcess(builder.start(), log);
            Scratch.atExit(child);
            return child;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Runs a command in the project's folder, asserts that it succeeds, and returns its output. */
    public static String run(Map<String, String> environment, String... command) {
        return start(Path.of("").toAbsolutePath(), environment, List.of(command))
                .success();
    }

    public String success() {
        assertThat(exitCode()).as(this::output).isZero();
        return output();
    }

    public int exitCode() {
        return process.onExit().orTimeout(30, TimeUnit.MINUTES).join().exitValue();
    }

    public String output() {
        return Scratch.read(log);
    }

    public long pid() {
        return process.pid();
    }

    public boolean alive() {
        return process.isAlive();
    }

    /** Waits until a GET is answered with a status below 500. */
    public ChildProcess serving(String url) {
        await().atMost(Duration.ofMinutes(5))
                .pollInterval(Duration.ofMillis(200))
                .failFast(() -> assertThat(alive()).as(this::output).isTrue())
                .ignoreExceptionsInstanceOf(UncheckedIOException.class)
                .until(() -> new Api(url, Map.of()).get("").status() < 500);
        return this;
    }

    public void signal(String name) {
        run(Map.of(), "bash", "-c", "kill -" + name + " " + pid());
    }

    /** Sends SIGKILL. The process's own children keep running. */
    public void kill() {
        process.destroyForcibly().onExit().join();
    }

    /** Sends SIGTERM and waits, then kills the process and its descendants if they are still alive. */
    @Override
    public void close() {
        List<ProcessHandle> children = alive() ? process.descendants().toList() : List.of();
        process.destroy();
        process.onExit().completeOnTimeout(process, 90, TimeUnit.SECONDS).join().destroyForcibly();
        children.forEach(ProcessHandle::destroyForcibly);
    }
}
