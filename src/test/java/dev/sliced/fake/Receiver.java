package dev.sliced.fake;

/** Takes any request, as a chat tool's webhook does, and answers with {@code body}. */
public final class Receiver extends TestServer {
    private final Object body;

    public Receiver(Object body) {
        this.body = body;
    }

    @Override
    protected Response handle(Request request) {
        return Response.json(200, body);
    }
}
