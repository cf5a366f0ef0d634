package dev.sliced.outbound;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.sliced.fake.FakeWebhook;
import dev.sliced.fake.TestServer;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.hc.core5.ssl.SSLContexts;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class DestinationsTest {
    /** The addresses are literals, so the test makes no DNS lookup and no connection. */
    @ParameterizedTest
    @ValueSource(strings = {"169.254.0.7", "fe80::7", "::ffff:169.254.0.7", "224.0.0.7"})
    void linkLocalAddressesAreRefused(String address) {
        assertThatThrownBy(() -> new Destinations(List.of()).resolve(address)).hasMessageContaining("never calls");
    }

    @ParameterizedTest
    @CsvSource({
        "livy.example, true",
        "LIVY.example., true",
        "a.b.blob.example, true",
        "blob.example, false",
        "xblob.example, false",
        "livy.example.org, false"
    })
    void theAllowListTakesNamesAndSubdomains(String host, boolean allowed) {
        assertThat(catchThrowable(() -> new Destinations(List.of("livy.example", " *.blob.example")).checkName(host))
                        == null)
                .isEqualTo(allowed);
    }

    @Test
    void theClientObeysTheListAndFollowsNoRedirect() throws IOException {
        try (FakeWebhook server = new FakeWebhook("ok");
                Http http = new Http(new Destinations(List.of("localhost")), SSLContexts.createDefault())) {
            assertThatThrownBy(() -> http.send("GET", server.url(), Map.of(), /* body= */ null, Duration.ofSeconds(30)))
                    .hasMessageContaining("SLICED_ALLOWED_HOSTS");
            assertThat(server.requests).isEmpty();

            server.once(
                    ".*", TestServer.Fault.instead(new TestServer.Response(307, Map.of("Location", "/elsewhere"), "")));
            assertThat(http.send(
                                    "GET",
                                    server.url().replace("127.0.0.1", "localhost"),
                                    Map.of(),
                                    /* body= */ null,
                                    Duration.ofSeconds(30))
                            .status())
                    .isEqualTo(307);
            assertThat(server.requests).hasSize(1);
        }
    }
}
