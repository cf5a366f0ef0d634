package dev.sliced.real;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.support.ChildProcess;
import dev.sliced.support.RealServer;
import dev.sliced.support.Scratch;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Runs docs/first-pipeline.md as typed, in one shell and an empty folder. The page itself starts Sliced and Livy. */
@Tag("cluster")
class FirstPipelineIT {
    private static final Pattern STEP = Pattern.compile("(?s)```sh\n(.*?)```\n(?:\n```text\n(.*?)```)?");
    private static final String END_OF_STEP = "=== end of step ===";

    /** Stops at the first command that fails, and then stops the servers that the page has started. */
    private static final String PREAMBLE = """
            set -euo pipefail
            trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT
            """;

    /** A block of commands, and the output that the page shows for it, if any. */
    private record Step(String commands, String shownOutput) {}

    private final Path folder = Scratch.folder("first-pipeline");

    @Test
    void everyCommandWorksAndPrintsWhatThePageShows() {
        List<Step> steps = STEP.matcher(Scratch.read(Path.of("docs/first-pipeline.md")))
                .results()
                .map(block -> new Step(block.group(1), block.group(2)))
                .toList();

        List<String> outputs = runInOneShell(steps);

        for (int i = 0; i < steps.size(); i++) {
            Step step = steps.get(i);
            if (step.shownOutput() != null) {
                assertThat(outputs.get(i)).as(step.commands()).isEqualTo(step.shownOutput());
            }
        }
        assertThat(String.join("", outputs).lines())
                .as("the listing of slices")
                .filteredOn(line -> line.matches("Counts .* Ready .*"))
                .hasSize(3);
        assertThat(Scratch.read(Path.of("README.md"))).contains(Scratch.read(folder.resolve("pipeline.json")));
    }

    /** Returns what each step printed. */
    private List<String> runInOneShell(List<Step> steps) {
        RealServer.needs("curl");
        RealServer.needs("python3");
        RealServer.fetch("pyspark");
        RealServer.fetch("livy-0.7.1");
        String script = steps.stream()
                .map(step -> step.commands() + "printf '" + END_OF_STEP + "'\n")
                .collect(joining("", PREAMBLE, ""));
        Map<String, String> variables = Map.of(
                "REPO", Path.of("").toAbsolutePath().toString(),
                "SERVER_PORT", String.valueOf(Scratch.ports(1)),
                "LIVY_PORT", String.valueOf(Scratch.ports(1)),
                "no_proxy", "127.0.0.1");
        String output = ChildProcess.start(folder, variables, List.of("bash", "-c", script))
                .success();
        return List.of(output.split(END_OF_STEP, -1));
    }
}
