package dev.sliced.real;

import static dev.sliced.support.Definitions.service;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.PlainJWT;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import dev.sliced.support.Api;
import dev.sliced.support.ChildProcess;
import dev.sliced.support.RealServer;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceProcess;
import dev.sliced.support.TestDatabase;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.hc.core5.ssl.SSLContexts;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The workload identity against Azurite over TLS, with a fake token service and a private certificate authority. */
@Tag("cluster")
class WorkloadIdentityIT {
    private final Path folder = Scratch.folder("identity");
    private final Path keystore = folder.resolve("server.pfx");
    private final List<String> tokenRequests = new CopyOnWriteArrayList<>();

    @Test
    void theFederatedTokenIsExchangedAndOpensTheAccount() throws Exception {
        String keytool = ServiceProcess.JAVA.replaceFirst("java$", "keytool");
        ChildProcess.run(
                Map.of(),
                keytool,
                "-genkeypair",
                "-keyalg",
                "RSA",
                "-dname",
                "CN=test",
                "-ext",
                "san=ip:127.0.0.1",
                "-keystore",
                keystore.toString(),
                "-storepass",
                "changeit");
        ChildProcess.run(
                Map.of(),
                keytool,
                "-exportcert",
                "-rfc",
                "-file",
                folder + "/ca.pem",
                "-keystore",
                keystore.toString(),
                "-storepass",
                "changeit");
        HttpsServer tokens = tokenService();
        int port = Scratch.ports(1);
        RealServer.needs("npm");
        RealServer.fetch("azurite");
        try (ChildProcess azurite = ChildProcess.start(
                        Path.of("").toAbsolutePath(),
                        Map.of("KEYSTORE", keystore.toString()),
                        List.of("scripts/stack", "azurite", folder + "/blobs", String.valueOf(port)));
                ServiceProcess service = ServiceProcess.start(
                        TestDatabase.create(),
                        folder,
                        Map.of(
                                "SLICED_ALLOWED_HOSTS",
                                "127.0.0.1",
                                "SLICED_CA_FILE",
                                folder + "/ca.pem",
                                "AZURE_CLIENT_ID",
                                "client",
                                "AZURE_TENANT_ID",
                                "tenant",
                                "AZURE_FEDERATED_TOKEN_FILE",
                                Scratch.write(folder.resolve("token"), "the-pods-token")
                                        .toString(),
                                "AZURE_AUTHORITY_HOST",
                                "https://127.0.0.1:" + tokens.getAddress().getPort()))) {
            await().atMost(Duration.ofMinutes(2)).until(() -> azurite.alive() && !Scratch.isFree(port));
            Api api = service.api("azure");
            api.put("", "").ok();
            api.put(
                            "linkedservices/blob",
                            service(
                                    "AzureStorage",
                                    "serviceEndpoint:'https://127.0.0.1:" + port + "/devstoreaccount1'"))
                    .ok();

            assertThat(api.post("linkedservices/blob/test").ok().text()).contains("accepts the credentials");
            assertThat(tokenRequests)
                    .singleElement()
                    .asString()
                    .contains("/tenant/oauth2/v2.0/token", "client_assertion=the-pods-token", "storage.azure.com");
        } finally {
            tokens.stop(0);
        }
    }

    private HttpsServer tokenService() throws Exception {
        char[] password = "changeit".toCharArray();
        HttpsServer server = HttpsServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        server.setHttpsConfigurator(new HttpsConfigurator(SSLContexts.custom()
                .loadKeyMaterial(keystore, password, password)
                .build()));
        // Azurite checks a token's issuer, audience and times, but not its signature.
        String token = new PlainJWT(JWTClaimsSet.parse(Map.of(
                        "iss",
                        "https://sts.windows.net/tenant/",
                        "aud",
                        "https://storage.azure.com",
                        "iat",
                        1,
                        "nbf",
                        1,
                        "exp",
                        4_000_000_000L)))
                .serialize();
        server.createContext("/", exchange -> {
            try (exchange) {
                tokenRequests.add(exchange.getRequestURI() + " "
                        + new String(exchange.getRequestBody().readAllBytes(), UTF_8));
                exchange.sendResponseHeaders(200, 0);
                exchange.getResponseBody()
                        .write(Api.JSON.writeValueAsBytes(
                                Map.of("access_token", token, "token_type", "Bearer", "expires_in", 3600)));
            }
        });
        server.start();
        return server;
    }
}
