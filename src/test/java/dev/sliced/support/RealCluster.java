package dev.sliced.support;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import tools.jackson.databind.JsonNode;

/** One real YARN for a test JVM, with a Livy of each version in cluster mode. */
public final class RealCluster {
    public static final Path FILES = Scratch.folder("cluster");
    public static final RealServer YARN = RealServer.yarn();

    private static final Map<String, RealServer> LIVIES = new ConcurrentHashMap<>();

    static {
        SparkTestJobs.install(FILES);
    }

    private RealCluster() {}

    public static RealServer livy(String version) {
        return LIVIES.computeIfAbsent(version, ignored -> RealServer.livy(version, "spark", FILES, YARN));
    }

    public static void crashLivy(String version) {
        LIVIES.put(version, livy(version).crashAndRestart());
    }

    /** All applications that YARN itself lists. */
    public static List<JsonNode> applications() {
        return YARN.api()
                .get("/ws/v1/cluster/apps")
                .json()
                .at("/apps/app")
                .valueStream()
                .toList();
    }
}
