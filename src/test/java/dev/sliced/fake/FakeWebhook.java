package dev.sliced.fake;

import org.apache.catalina.connector.Request;
import org.apache.catalina.connector.Response;

/** Takes any request, as a chat tool's webhook does, and answers with {@code body}. */
public final class FakeWebhook extends TestServer {
    private final Object body;

    public FakeWebhook(Object body) {
        this.body = body;
    }

    @Override
    protected Response handle(Request request) {
        return Response.json(200, body);
    }
}
