package dev.sliced.fake;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sliced.support.Api;
import dev.sliced.support.Definitions;
import java.io.UncheckedIOException;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;

/** Stands in front of Livy and YARN as HDInsight's gateway or Knox does, and demands Basic credentials. */
public final class Gateway extends TestServer {
    public static final String PASSWORD = "gateway-Pa55word";

    private final Map<String, String> targets;

    private Gateway(Map<String, String> targets) {
        this.targets = targets;
    }

    /** If {@code yarn} is null, the YARN paths answer 404. */
    public static Gateway hdInsight(String livy, String yarn) {
        return new Gateway(yarn == null ? Map.of("/livy", livy) : Map.of("/livy", livy, "/yarnui", yarn));
    }

    public static Gateway knox(String livy, String yarn) {
        return new Gateway(Map.of("/gateway/prod/livy/v1", livy, "/gateway/prod/resourcemanager", yarn + "/ws"));
    }

    public String linkedService(String storage) {
        String common = "userName:'admin', password:'" + PASSWORD + "', linkedServiceName:'" + storage + "', ";
        return targets.containsKey("/livy")
                ? Definitions.service("HDInsight", common + "clusterUri:'" + url() + "/'")
                : Definitions.service(
                        "Livy",
                        common + "url:'" + url() + "/gateway/prod/livy/v1', yarnUrl:'" + url()
                                + "/gateway/prod/resourcemanager'");
    }

    @Override
    protected Response handle(Request request) {
        if (!("Basic " + Base64.getEncoder().encodeToString(("admin:" + PASSWORD).getBytes(UTF_8)))
                .equals(request.headers().get("Authorization"))) {
            return Response.page(401, "401 - Unauthorized");
        }
        return targets.entrySet().stream()
                .filter(target -> request.path().startsWith(target.getKey() + "/"))
                .findAny()
                .map(target -> forward(
                        request,
                        target.getValue()
                                + request.path().substring(target.getKey().length())))
                .orElse(Response.page(404, "404 - Not found"));
    }

    private static Response forward(Request request, String url) {
        Map<String, String> headers = new HashMap<>(request.headers());
        headers.keySet().removeIf(name -> !name.matches("(?i)content-type|accept|x-requested-by"));
        try {
            Api.Reply reply = new Api(url, headers)
                    .send(
                            request.method(),
                            url + (request.query().isEmpty() ? "" : "?" + request.query()),
                            request.body());
            return new Response(reply.status(), Map.of("Content-Type", reply.header("Content-Type")), reply.text());
        } catch (UncheckedIOException e) {
            return Response.page(502, "502.3 - Bad Gateway");
        }
    }
}
