package dev.sliced.fake;

import java.util.function.UnaryOperator;
import org.apache.catalina.connector.Request;
import org.apache.catalina.connector.Response;

/** Another address for a server: a second resource manager, a node, or a history server. */
public final class Relay extends TestServer {
    private final TestServer target;
    private final UnaryOperator<String> path;

    public Relay(TestServer target) {
        this(target, UnaryOperator.identity());
    }

    /** {@code path} maps this server's paths to the target's. */
    public Relay(TestServer target, UnaryOperator<String> path) {
        this.target = target;
        this.path = path;
    }

    @Override
    protected Response handle(Request request) {
        return target.handle(new Request(
                request.method(), path.apply(request.path()), request.query(), request.headers(), request.body()));
    }
}
