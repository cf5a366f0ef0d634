package dev.sliced.runner.livy.client;

import dev.sliced.definition.LinkedService;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The addresses of web pages and logs, which are all that differs between hosts once the base addresses are known. */
public enum Dialect {
    PLAIN,
    HD_INSIGHT,
    KNOX;

    private static final Pattern CONTAINER_LOGS = Pattern.compile(
            "(https?://([^/:@]+)(?::\\d+)?)/(?:[^?]*/)?containerlogs/(container_\\w+)/([\\w.@-]+)/?(?:\\?([\\w=&.:%-]*))?");
    // The port on which HDInsight's node managers listen, which its history server uses to name a node.
    private static final int HD_INSIGHT_NODE_PORT = 30050;

    public static Dialect of(LinkedService.Cluster service) {
        if (service.host() == LinkedService.Host.HD_INSIGHT) {
            return HD_INSIGHT;
        }
        return service.yarnUrl() != null && service.yarnUrl().endsWith("/resourcemanager/v1") ? KNOX : PLAIN;
    }

    /** The application's page in YARN's web interface. Without {@code appId}, the list of all applications. */
    public String page(String yarnUrl, @Nullable String appId) {
        String base = yarnUrl.replaceFirst("/(ws/|resourcemanager/)?v1$", "");
        return base
                + switch (this) {
                    case PLAIN -> "";
                    case HD_INSIGHT -> "/hn";
                    case KNOX -> "/yarn";
                }
                + "/cluster" + (appId == null ? "" : "/app/" + appId);
    }

    /** Where the last bytes of one of the driver's files may be served, best first. */
    List<String> driverLogUrls(String yarnUrl, Application application, String file, int bytes) {
        Matcher logs = CONTAINER_LOGS.matcher(application.logsUrl());
        if (!logs.matches()) {
            return List.of();
        }
        String container = logs.group(3);
        String node = logs.group(1) + "/ws/v1/node/containers/" + container + "/logs/" + file + "?size=-" + bytes;
        String tail = "/" + file + "/?start=-" + bytes;
        return switch (this) {
            case PLAIN -> List.of(node);
            case HD_INSIGHT ->
                List.of(
                        yarnUrl.replaceFirst("/ws/v1$", "/jobhistory/logs/")
                                + String.join(
                                        "/",
                                        logs.group(2),
                                        "port",
                                        String.valueOf(HD_INSIGHT_NODE_PORT),
                                        container,
                                        container,
                                        logs.group(4))
                                + tail,
                        node);
            // Knox rewrites the address to one of its own, with the node in the query.
            case KNOX ->
                List.of(
                        application.logsUrl().substring(0, logs.end(4))
                                + tail
                                + (logs.group(5) == null ? "" : "&" + logs.group(5)),
                        node);
        };
    }
}
