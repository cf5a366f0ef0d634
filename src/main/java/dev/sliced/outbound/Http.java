package dev.sliced.outbound;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.net.ConnectException;
import java.net.SocketException;
import java.net.URI;
import java.net.URISyntaxException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLContext;
import org.apache.commons.io.input.CloseShieldInputStream;
import org.apache.hc.client5.http.ConnectTimeoutException;
import org.apache.hc.client5.http.classic.methods.HttpUriRequestBase;
import org.apache.hc.client5.http.config.ConnectionConfig;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.client5.http.impl.classic.CloseableHttpResponse;
import org.apache.hc.client5.http.impl.classic.HttpClients;
import org.apache.hc.client5.http.impl.io.PoolingHttpClientConnectionManagerBuilder;
import org.apache.hc.client5.http.protocol.HttpClientContext;
import org.apache.hc.client5.http.ssl.DefaultClientTlsStrategy;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.Header;
import org.apache.hc.core5.http.NoHttpResponseException;
import org.apache.hc.core5.http.io.entity.ByteArrayEntity;
import org.apache.hc.core5.io.CloseMode;
import org.apache.hc.core5.util.TimeValue;
import org.jspecify.annotations.Nullable;

/**
 * An HTTP client with a deadline on every call. It follows no redirect, and its only retry is of a GET on a stale
 * connection.
 */
public final class Http implements AutoCloseable {

    private static final String SENT = "sliced.sent";

    private final CloseableHttpClient client;
    private final ScheduledThreadPoolExecutor deadlines = new ScheduledThreadPoolExecutor(1, work -> {
        Thread thread = new Thread(work, "http-deadlines");
        thread.setDaemon(true);
        return thread;
    });

    public Http(Destinations destinations, SSLContext trust) {
        deadlines.setRemoveOnCancelPolicy(true);
        client = HttpClients.custom()
                .setConnectionManager(PoolingHttpClientConnectionManagerBuilder.create()
                        .setDnsResolver(destinations)
                        .setTlsSocketStrategy(new DefaultClientTlsStrategy(trust))
                        // The pool is practically unlimited, so that no server can exhaust it. Callers limit their own
                        // calls.
                        .setMaxConnPerRoute(1000)
                        .setMaxConnTotal(100_000)
                        .setDefaultConnectionConfig(ConnectionConfig.custom()
                                .setConnectTimeout(5, TimeUnit.SECONDS)
                                .setValidateAfterInactivity(1, TimeUnit.SECONDS)
                                .build())
                        .build())
                // This step runs once the connection is open. A failure before it proves that nothing was sent.
                .addExecInterceptorAfter("CONNECT", SENT, (request, scope, chain) -> {
                    scope.clientContext.setAttribute(SENT, true);
                    return chain.proceed(request, scope);
                })
                .evictIdleConnections(TimeValue.ofSeconds(20))
                .disableAutomaticRetries()
                .disableRedirectHandling()
                .disableCookieManagement()
                .disableAuthCaching()
                .disableContentCompression()
                .setUserAgent("Sliced")
                .build();
    }

    public Answer send(String method, String url, Map<String, String> headers, byte @Nullable [] body, Duration limit)
            throws Unreachable {
        return send(method, url, headers, body, limit, Oversize.REFUSE);
    }

    public Answer send(
            String method,
            String url,
            Map<String, String> headers,
            byte @Nullable [] body,
            Duration limit,
            Oversize oversize)
            throws Unreachable {
        return send(method, url, headers, body, limit, oversize, method.equals("GET"));
    }

    private Answer send(
            String method,
            String url,
            Map<String, String> headers,
            byte @Nullable [] body,
            Duration limit,
            Oversize oversize,
            boolean mayRepeat)
            throws Unreachable {
        HttpUriRequestBase request = new HttpUriRequestBase(method, parse(url));
        headers.forEach(request::setHeader);
        if (body != null) {
            request.setEntity(new ByteArrayEntity(body, /* contentType= */ null));
        }
        HttpClientContext context = HttpClientContext.create();
        Future<?> deadline = deadlines.schedule(request::cancel, limit.toMillis(), TimeUnit.MILLISECONDS);
        try {
            return read(client.executeOpen(/* target= */ null, request, context), oversize);
        } catch (IOException | IllegalStateException | IllegalArgumentException e) {
            boolean sent = context.getAttribute(SENT) != null;
            if (mayRepeat
                    && sent
                    && !request.isCancelled()
                    && (e instanceof NoHttpResponseException || e instanceof SocketException)) {
                return send(method, url, headers, body, limit, oversize, /* mayRepeat= */ false);
            }
            throw new Unreachable(request.getAuthority() + ": " + cause(e, request.isCancelled(), limit), sent);
        } finally {
            deadline.cancel(false);
        }
    }

    private static URI parse(String url) throws Unreachable {
        try {
            return new URI(url);
        } catch (URISyntaxException e) {
            throw new Unreachable(
                    "the address is not a URL; is a <placeholder> left in it?", /* mayHaveArrived= */ false);
        }
    }

    private static Answer read(ClassicHttpResponse response, Oversize oversize) throws IOException {
        Map<String, String> headers = new HashMap<>();
        for (Header header : response.getHeaders()) {
            headers.put(header.getName().toLowerCase(Locale.ROOT), header.getValue());
        }
        boolean readToItsEnd = false;
        try {
            InputStream content = response.getEntity() == null
                    ? InputStream.nullInputStream()
                    : response.getEntity().getContent();
            byte[] start = content.readNBytes(oversize.threshold());
            if (start.length < oversize.threshold()) {
                readToItsEnd = true;
                return new Answer(response.getCode(), headers, start, Answer.Extent.WHOLE);
            }
            Oversize.Summary summary = oversize.summarise(
                    new SequenceInputStream(new ByteArrayInputStream(start), CloseShieldInputStream.wrap(content)));
            return new Answer(
                    response.getCode(),
                    headers,
                    summary.body(),
                    summary.complete() ? Answer.Extent.SUMMARY : Answer.Extent.SUMMARY_OF_START);
        } finally {
            // Drop the connection if the body was not read to its end. A graceful close would read the rest, in order
            // to reuse the connection.
            CloseableHttpResponse.adapt(response).close(readToItsEnd ? CloseMode.GRACEFUL : CloseMode.IMMEDIATE);
        }
    }

    private static String cause(Exception e, boolean cancelled, Duration limit) {
        if (cancelled) {
            return "no answer within " + limit.toSeconds() + " s";
        }
        if (e instanceof ConnectTimeoutException) {
            return "the connection timed out";
        }
        return e instanceof ConnectException ? "the connection was refused" : String.valueOf(e.getMessage());
    }

    @Override
    public void close() throws IOException {
        deadlines.shutdownNow();
        client.close();
    }
}
