package dev.sliced.fake;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import org.apache.commons.lang3.StringUtils;

/** The REST API of YARN's resource manager and node manager, over the jobs of a {@link FakeCluster}. */
final class FakeYarn {
    private final Map<String, FakeJob> byId = new ConcurrentHashMap<>();
    private final Map<String, List<FakeJob>> byTag = new ConcurrentHashMap<>();
    private final Supplier<String> nodeUrl;

    FakeYarn(Supplier<String> nodeUrl) {
        this.nodeUrl = nodeUrl;
    }

    void add(FakeJob job) {
        byId.put(job.appId, job);
        for (String tag : job.conf("spark.yarn.tags").split(",", -1)) {
            byTag.computeIfAbsent(tag.toLowerCase(Locale.ROOT), ignored -> new CopyOnWriteArrayList<>())
                    .add(job);
        }
    }

    TestServer.Response handle(TestServer.Request request, boolean listsNothing) {
        String[] path = request.path().substring("/ws/v1/".length()).split("/", -1);
        if (path.length == 2) {
            List<Map<String, Object>> found =
                    byTag.getOrDefault(request.parameter("applicationTags", ""), List.of()).stream()
                            .filter(job -> job.inYarn && !listsNothing)
                            .map(this::view)
                            .toList();
            return TestServer.Response.json(200, Map.of("apps", found.isEmpty() ? Map.of() : Map.of("app", found)));
        }
        FakeJob job = byId.get(path[2].replaceFirst("container_(\\d+_\\d+).*", "application_$1"));
        if (job == null || !job.inYarn) {
            return TestServer.Response.json(404, Map.of("RemoteException", Map.of("exception", "NotFoundException")));
        }
        if (path[0].equals("node")) {
            String output = path[4].equals("stdout") ? job.stdout : "";
            return new TestServer.Response(
                    200,
                    Map.of("Content-Type", "text/plain"),
                    StringUtils.right(output, -Integer.parseInt(request.parameter("size", "-" + Integer.MAX_VALUE))));
        }
        if (request.method().equals("PUT")) {
            Object before = view(job).get("state");
            if (!job.ignoresYarnKill) {
                job.kill();
            }
            return TestServer.Response.json(202, Map.of("state", before));
        }
        return TestServer.Response.json(200, Map.of("app", view(job)));
    }

    private Map<String, Object> view(FakeJob job) {
        String status = job.finalStatus();
        return Map.of(
                "id",
                job.appId,
                "finalStatus",
                status,
                "diagnostics",
                job.diagnostics,
                "user",
                "livy",
                "state",
                status.equals("UNDEFINED") ? "RUNNING" : status.equals("KILLED") ? "KILLED" : "FINISHED",
                "applicationTags",
                job.conf("spark.yarn.tags").toLowerCase(Locale.ROOT),
                "amRPCAddress",
                job.clientMode ? "node:-1" : "node:40000",
                "amContainerLogs",
                nodeUrl.get() + "/node/containerlogs/" + job.appId.replace("application", "container")
                        + "_01_000001/livy");
    }
}
