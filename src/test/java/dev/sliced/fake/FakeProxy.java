package dev.sliced.fake;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Base64;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** An HTTP proxy that demands a password. Whatever host a request names, it connects only to that port on loopback. */
public final class FakeProxy implements AutoCloseable {
    private static final String AUTHORIZATION =
            "Basic " + Base64.getEncoder().encodeToString("ann:p@ss:word".getBytes(UTF_8));

    /** Each request that had the password, as "METHOD target". */
    public final Queue<String> requests = new ConcurrentLinkedQueue<>();

    private final ServerSocket listener;
    private final ExecutorService threads = Executors.newCachedThreadPool();

    public FakeProxy() throws IOException {
        listener = new ServerSocket(0, 100, InetAddress.getLoopbackAddress());
        threads.execute(this::accept);
    }

    public String url() {
        return "http://ann:p%40ss:word@127.0.0.1:" + listener.getLocalPort();
    }

    @Override
    public void close() throws IOException {
        listener.close();
        threads.shutdownNow();
    }

    private void accept() {
        try {
            while (true) {
                Socket client = listener.accept();
                threads.execute(() -> serve(client));
            }
        } catch (IOException e) {
            // The proxy was closed.
        }
    }

    private void serve(Socket client) {
        try (client) {
            InputStream in = new BufferedInputStream(client.getInputStream());
            String head = head(in);
            if (!head.contains("Proxy-Authorization: " + AUTHORIZATION)) {
                client.getOutputStream()
                        .write(
                                "HTTP/1.1 407 No\r\nProxy-Authenticate: Basic realm=\"x\"\r\nConnection: close\r\nContent-Length: 0\r\n\r\n"
                                        .getBytes(UTF_8));
                return;
            }
            String[] line = head.split(" ", 3);
            requests.add(line[0] + " " + line[1]);
            relay(client, in, head, Integer.parseInt(line[1].replaceFirst("^(?:http://)?[^/]*:(\\d+).*", "$1")));
        } catch (IOException e) {
            // Either side has gone away.
        }
    }

    private void relay(Socket client, InputStream in, String head, int port) throws IOException {
        try (Socket server = new Socket()) {
            try {
                server.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
            } catch (IOException e) {
                client.getOutputStream()
                        .write("HTTP/1.1 503 No\r\nConnection: close\r\nContent-Length: 0\r\n\r\n".getBytes(UTF_8));
                return;
            }
            boolean isTunnel = head.startsWith("CONNECT");
            if (isTunnel) {
                client.getOutputStream().write("HTTP/1.1 200 OK\r\n\r\n".getBytes(UTF_8));
            } else {
                server.getOutputStream().write(closing(head.replaceFirst(" http://[^/ ]*", " ")));
            }
            var unused = threads.submit(() -> in.transferTo(server.getOutputStream()));
            InputStream answer = new BufferedInputStream(server.getInputStream());
            if (!isTunnel) {
                client.getOutputStream().write(closing(head(answer)));
            }
            answer.transferTo(client.getOutputStream());
        }
    }

    /** One request for each connection, so that every request is seen. */
    private static byte[] closing(String head) {
        return head.replaceAll("(?im)^(Proxy-.*|Connection:.*)\r\n", "")
                .replaceFirst("\r\n", "\r\nConnection: close\r\n")
                .getBytes(UTF_8);
    }

    private static String head(InputStream in) throws IOException {
        ByteArrayOutputStream head = new ByteArrayOutputStream();
        while (!head.toString(UTF_8).endsWith("\r\n\r\n")) {
            int next = in.read();
            if (next < 0) {
                throw new IOException("closed");
            }
            head.write(next);
        }
        return head.toString(UTF_8);
    }
}
