package dev.sliced.storage;

import dev.sliced.outbound.Destinations;
import dev.sliced.outbound.Http;
import java.time.Duration;
import java.util.List;

/** Gives tests Sliced's HTTP transport for the Azure SDK, since the build has no other transport. */
public final class TestTransport {
    private TestTransport() {}

    public static com.azure.core.http.HttpClient create() {
        return new AzureTransport(
                new Http(new Destinations(List.of("127.0.0.1")), org.apache.hc.core5.ssl.SSLContexts.createDefault()),
                Duration.ofSeconds(30));
    }
}
