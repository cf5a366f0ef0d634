package dev.sliced.engine;

import static java.util.Objects.requireNonNullElse;

import dev.sliced.cluster.Application;
import dev.sliced.cluster.Batch;
import dev.sliced.cluster.Cluster;
import dev.sliced.cluster.RootCause;
import dev.sliced.cluster.Sight;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A run's log from all its sources. Each is cut to its last part, where a failure shows. */
public record RunLogs(String livy, String diagnostics, String stdout, String stderr, String missing) {
    private static final int LONGEST_PART = 128 << 10;

    static Sight<String> livy(Cluster cluster, Batch batch) {
        return cluster.livy().log(batch.id()).then(lines -> Sight.found(tail(String.join("\n", lines))));
    }

    static RunLogs collect(Cluster cluster, String livy, @Nullable Application application) {
        if (application == null) {
            return new RunLogs(livy, "", "", "", "");
        }
        Sight<String> stdout = cluster.driverLog(application, "stdout");
        Sight<String> stderr = stdout.isDown() ? stdout : cluster.driverLog(application, "stderr");
        return new RunLogs(
                livy,
                tail(application.diagnostics()),
                tail(requireNonNullElse(stdout.value(), "")),
                tail(requireNonNullElse(stderr.value(), "")),
                stdout.value() == null && stderr.value() == null ? stdout.cause() : "");
    }

    /** In cluster mode Livy's log only says that the application failed, so it comes last. */
    Optional<String> rootCause() {
        return RootCause.of(List.of(stdout, stderr, diagnostics, livy))
                .or(() -> diagnostics.lines().filter(line -> !line.isBlank()).findFirst());
    }

    public String text() {
        return section("Livy", livy)
                + section("YARN diagnostics", diagnostics)
                + section("Driver stdout", stdout)
                + section("Driver stderr", stderr)
                + section("The driver's output could not be read", missing);
    }

    private static String section(String title, String text) {
        return text.isBlank() ? "" : "== " + title + " ==\n" + text.strip() + "\n";
    }

    private static String tail(String text) {
        return text.length() <= LONGEST_PART
                ? text
                : "[the start is cut]\n" + text.substring(text.length() - LONGEST_PART);
    }
}
