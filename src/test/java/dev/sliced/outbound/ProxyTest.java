package dev.sliced.outbound;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import dev.sliced.fake.FakeProxy;
import dev.sliced.fake.FakeWebhook;
import dev.sliced.fake.TestServer;
import dev.sliced.home.BadSetting;
import dev.sliced.home.Home;
import dev.sliced.support.ChildProcess;
import dev.sliced.support.Scratch;
import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import javax.net.ssl.SSLContext;
import org.apache.hc.core5.http.HttpHost;
import org.apache.hc.core5.ssl.SSLContexts;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.core.env.SystemEnvironmentPropertySource;

class ProxyTest {
    private final FakeWebhook server = new FakeWebhook("ok");
    private FakeProxy proxy;

    @BeforeEach
    void start() throws IOException {
        proxy = new FakeProxy();
    }

    @AfterEach
    void stop() throws IOException {
        proxy.close();
        server.close();
    }

    private static Answer post(String url, Proxy through, String... allowedHosts) throws IOException {
        try (Http http =
                new Http(new Destinations(List.of(allowedHosts)), SSLContexts.createDefault(), Optional.of(through))) {
            return http.send("POST", url, Map.of(), "body".getBytes(UTF_8), Duration.ofSeconds(30));
        }
    }

    @Test
    void aCallGoesThroughOnceAndTheProxyNeedNotBeAnAllowedHost() throws IOException {
        String url = server.url().replace("127.0.0.1", "localhost") + "/batches";

        assertThat(post(url, new Proxy(proxy.url(), ""), "localhost").status()).isEqualTo(200);
        assertThat(proxy.requests).containsExactly("POST " + url);
        assertThat(server.requests)
                .singleElement()
                .extracting(TestServer.Request::body)
                .isEqualTo("body");
    }

    @Test
    void httpsGoesThroughATunnelAndTheServerSeesNoProxyPassword() throws Exception {
        File keys = Scratch.folder("tls").resolve("keys.p12").toFile();
        ChildProcess.run(
                Map.of(),
                Path.of(System.getProperty("java.home"), "bin", "keytool").toString(),
                "-genkeypair",
                "-keyalg",
                "EC",
                "-dname",
                "CN=test",
                "-ext",
                "san=ip:127.0.0.1",
                "-storepass",
                "changeit",
                "-keystore",
                keys.toString());
        char[] password = "changeit".toCharArray();
        SSLContext tls = SSLContexts.custom()
                .loadKeyMaterial(keys, password, password)
                .loadTrustMaterial(keys, password)
                .build();
        HttpsServer secure = HttpsServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        secure.setHttpsConfigurator(new HttpsConfigurator(tls));
        secure.createContext("/", exchange -> {
            exchange.sendResponseHeaders(
                    exchange.getRequestHeaders().containsKey("Proxy-Authorization") ? 400 : 204, -1);
            exchange.close();
        });
        secure.start();
        try (Http http =
                new Http(new Destinations(List.of("127.0.0.1")), tls, Optional.of(new Proxy(proxy.url(), "")))) {
            String target = "127.0.0.1:" + secure.getAddress().getPort();

            assertThat(http.send("GET", "https://" + target, Map.of(), /* body= */ null, Duration.ofSeconds(30))
                            .status())
                    .isEqualTo(204);
            assertThat(proxy.requests).containsExactly("CONNECT " + target);
        } finally {
            secure.stop(0);
        }
    }

    @Test
    void anExemptHostIsCalledDirectlyWithoutTheProxysPassword() throws IOException {
        assertThat(post(server.url(), new Proxy(proxy.url(), "127.0.0.0/8")).status())
                .isEqualTo(200);
        assertThat(proxy.requests).isEmpty();
        assertThat(server.requests.element().headers()).doesNotContainKey("Proxy-Authorization");
    }

    @Test
    void theAllowListHoldsForTheTargetEvenIfItIsTheProxysOwnHost() {
        assertThat(List.of("", "127.0.0.1"))
                .allSatisfy(noProxy -> assertThatThrownBy(
                                () -> post(server.url(), new Proxy(proxy.url(), noProxy), "localhost"))
                        .isInstanceOf(ForbiddenHost.class)
                        .hasMessageContaining("SLICED_ALLOWED_HOSTS"));
        assertThat(proxy.requests).isEmpty();
        assertThat(server.requests).isEmpty();
    }

    /** The addresses are literals, so the test makes no DNS lookup and no connection. */
    @ParameterizedTest
    @ValueSource(strings = {"169.254.0.7", "2851995655", "0xa9fe0007", "[fe80::7]"})
    void theProxyIsNotAskedForALinkLocalAddressInAnySpelling(String host) {
        assertThatThrownBy(() -> new Destinations(List.of()).checkBehindProxy(host))
                .hasMessageContaining("never calls");
    }

    /** No name is really looked up here. */
    @Test
    void aLookUpThatHangsIsMadeOnceAndHoldsNoCall() throws IOException {
        Semaphore resolver = new Semaphore(0);
        List<String> lookedUp = new CopyOnWriteArrayList<>();
        ProxiedHosts hosts = new ProxiedHosts(
                host -> {
                    lookedUp.add(host);
                    resolver.acquireUninterruptibly();
                },
                Duration.ofMillis(10));
        try {
            hosts.check("a.example");
            hosts.check("a.example");
            assertThatThrownBy(() -> hosts.check("instance-data")).hasMessageContaining("never calls");
            await().untilAsserted(() -> assertThat(lookedUp).containsExactlyInAnyOrder("a.example", "instance-data"));
        } finally {
            resolver.release(3);
        }
    }

    @Test
    void whatALookUpFindsInTimeIsRefused() {
        ProxiedHosts hosts = new ProxiedHosts(
                host -> {
                    throw new Destinations.Refused("link-local");
                },
                Duration.ofMinutes(1));

        assertThatThrownBy(() -> hosts.check("a.example")).hasMessage("link-local");
    }

    @Test
    void bothSettingsAreReadFromTheEnvironment() throws Exception {
        StandardEnvironment environment = new StandardEnvironment();
        environment
                .getPropertySources()
                .addFirst(new SystemEnvironmentPropertySource(
                        "test", Map.of("SLICED_PROXY", proxy.url(), "SLICED_NO_PROXY", "localhost")));
        Trust trust = new Outbound().trust(new Outbound.Settings(List.of(), /* caFile= */ null));
        try (Http http = new Outbound().http(new Destinations(List.of()), trust, new Home(environment))) {
            for (String url : List.of(server.url() + "/a", server.url().replace("127.0.0.1", "localhost") + "/b")) {
                assertThat(http.send("GET", url, Map.of(), /* body= */ null, Duration.ofSeconds(30))
                                .status())
                        .isEqualTo(200);
            }
        }
        assertThat(proxy.requests).containsExactly("GET " + server.url() + "/a");
    }

    @Test
    void whatTheProxyRefusesHasCertainlyNotArrived() {
        String closed = "https://127.0.0.1:" + Scratch.ports(1);
        Proxy wrongPassword = new Proxy(proxy.url().replace("word", "wrong"), "");

        assertNotSent(server.url(), wrongPassword, "the proxy answered 407; check the user and the password");
        assertNotSent(closed, wrongPassword, "the proxy answered 407");
        assertNotSent(closed, new Proxy(proxy.url(), ""), "the proxy answered 503");
        assertNotSent(
                server.url(),
                new Proxy("127.0.0.1:" + Scratch.ports(1), ""),
                "through SLICED_PROXY: the connection was refused");
        assertThat(server.requests).isEmpty();
    }

    private static void assertNotSent(String url, Proxy through, String message) {
        assertThatThrownBy(() -> post(url, through))
                .hasMessageContaining(message)
                .isInstanceOfSatisfying(
                        Unreachable.class,
                        failure -> assertThat(failure.mayHaveArrived()).isFalse());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            *                      | a.example   | false
            example                | a.example   | false
            .Example, other        | A.example   | false
            *.example              | a.b.example | false
            example                | an-example  | true
            a.example:443          | a.example   | false
            a.example:8443         | a.example   | true
            10.0.0.0/8 a.example   | 10.1.2.3    | false
            10.0.0.0/8             | 11.1.2.3    | true
            10.0.0.0/8             | a.example   | true
            ::1                    | [::1]       | false
            """)
    void exemptionsAreReadAsCurlReadsThem(String noProxy, String host, boolean throughProxy) {
        assertThat(new Proxy("proxy.example:3128", noProxy).serves(new HttpHost("https", host, -1)))
                .isEqualTo(throughProxy);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "socks5://ann:hush@p.example:1080",
                "https://ann:hush@p.example",
                "http://ann:hush hush@p.example",
                "http://ann:hush@p.example/path"
            })
    void aBadAddressIsRefusedWithoutBeingQuoted(String url) {
        assertThatThrownBy(() -> new Proxy(url, ""))
                .isInstanceOf(BadSetting.class)
                .hasMessageNotContaining("hush");
    }
}
