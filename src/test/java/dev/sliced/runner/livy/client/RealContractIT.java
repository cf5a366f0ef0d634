package dev.sliced.runner.livy.client;

import dev.sliced.support.RealCluster;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("cluster")
@ParameterizedClass
@ValueSource(strings = {"0.5.0", "0.7.1"})
class RealContractIT extends ClusterContract {
    private final String version;

    RealContractIT(String version) {
        this.version = version;
    }

    @Override
    String livyUrl() {
        return RealCluster.livy(version).url();
    }

    @Override
    String yarnUrl() {
        return RealCluster.YARN.url();
    }

    @Override
    boolean knowsNames() {
        return !version.equals("0.5.0");
    }

    @Override
    Map<String, Object> job(JobBehaviour behaviour) {
        Path path = RealCluster.FILES.resolve(behaviour == JobBehaviour.SUCCEED ? "job" : "readings");
        return Map.of(
                "file",
                "file://" + RealCluster.FILES + "/job/main.jar",
                "className",
                "ScriptedJob",
                "args",
                List.of(
                        behaviour == JobBehaviour.KEEP_RUNNING
                                ? "awaits"
                                : behaviour == JobBehaviour.PRINT_HUGE_LINE ? "floods" : "needs",
                        path.toString()));
    }
}
