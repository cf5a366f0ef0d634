package dev.sliced.storage;

import dev.sliced.outbound.Answer;
import dev.sliced.outbound.Http;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.awscore.client.builder.AwsClientBuilder;
import software.amazon.awssdk.awscore.client.builder.AwsSyncClientBuilder;
import software.amazon.awssdk.awscore.defaultsmode.DefaultsMode;
import software.amazon.awssdk.awscore.retry.AwsRetryStrategy;
import software.amazon.awssdk.http.AbortableInputStream;
import software.amazon.awssdk.http.ExecutableHttpRequest;
import software.amazon.awssdk.http.HttpExecuteRequest;
import software.amazon.awssdk.http.HttpExecuteResponse;
import software.amazon.awssdk.http.SdkHttpClient;
import software.amazon.awssdk.http.SdkHttpRequest;
import software.amazon.awssdk.http.SdkHttpResponse;
import software.amazon.awssdk.profiles.ProfileFile;
import software.amazon.awssdk.regions.Region;

/** Sends the AWS SDK's calls through {@link Http}, so that they obey the same limits as all other outbound calls. */
record AwsTransport(Http http, Duration limit) implements SdkHttpClient {
    /**
     * Sets up a client that tries each call once, since the engine retries with its own back-off. It reads no profile
     * in {@code ~/.aws}, and its fixed defaults mode keeps it from asking the node's metadata address for the region.
     */
    <B extends AwsClientBuilder<B, ?> & AwsSyncClientBuilder<B, ?>> B configure(
            B builder, String region, @Nullable String endpoint) {
        return builder.httpClient(this)
                .region(Region.of(region))
                .endpointOverride(endpoint == null ? null : URI.create(endpoint))
                .defaultsMode(DefaultsMode.STANDARD)
                .overrideConfiguration(settings -> settings.retryStrategy(AwsRetryStrategy.doNotRetry())
                        .defaultProfileFile(ProfileFile.aggregator().build()));
    }

    @Override
    public ExecutableHttpRequest prepareRequest(HttpExecuteRequest request) {
        return new ExecutableHttpRequest() {
            @Override
            public HttpExecuteResponse call() throws IOException {
                return send(request);
            }

            @Override
            public void abort() {}
        };
    }

    private HttpExecuteResponse send(HttpExecuteRequest call) throws IOException {
        SdkHttpRequest request = call.httpRequest();
        Map<String, String> headers = new HashMap<>();
        request.forEachHeader((name, values) -> headers.put(name, String.join(",", values)));
        headers.keySet().removeIf(name -> name.matches("(?i)Content-Length|Expect"));
        byte[] body = null;
        if (call.contentStreamProvider().isPresent()) {
            try (InputStream content = call.contentStreamProvider().get().newStream()) {
                body = content.readAllBytes();
            }
        }
        Answer answer = http.send(request.method().name(), request.getUri().toString(), headers, body, limit);
        SdkHttpResponse.Builder response = SdkHttpResponse.builder().statusCode(answer.status());
        answer.headers().forEach(response::putHeader);
        return HttpExecuteResponse.builder()
                .response(response.build())
                .responseBody(AbortableInputStream.create(new ByteArrayInputStream(answer.body())))
                .build();
    }

    @Override
    public void close() {}
}
