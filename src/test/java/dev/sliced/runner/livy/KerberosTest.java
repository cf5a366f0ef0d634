package dev.sliced.runner.livy;

import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

import dev.sliced.fake.FakeJob;
import dev.sliced.fake.KerberosGate;
import dev.sliced.fake.TestServer;
import dev.sliced.outbound.KerberosLogin;
import dev.sliced.support.Api;
import dev.sliced.support.Definitions;
import dev.sliced.support.RealServer;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceTestBase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.util.List;
import org.apache.kerby.kerberos.kerb.keytab.Keytab;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A real KDC and real tokens, in front of the fake cluster. {@code ProductionClusterIT} has the real servers. */
@Tag("cluster")
class KerberosTest extends ServiceTestBase {
    private static final Path KDC = Scratch.folder("kdc");
    private static final int PORT = Scratch.ports(1);
    private static final Duration TICKET_LIFE = Duration.ofSeconds(6);
    private static RealServer kdc;

    private final KerberosGate gate = new KerberosGate(cluster, KDC.resolve("http.keytab"));

    @BeforeAll
    static void startKdc() throws IOException {
        kdc = RealServer.kdc(KDC, PORT, TICKET_LIFE);
        System.setProperty("java.security.krb5.conf", KDC.resolve("krb5.conf").toString());
        Files.copy(KDC.resolve("sliced.keytab"), SECRETS.resolve("sliced.keytab"), StandardCopyOption.REPLACE_EXISTING);
    }

    @AfterAll
    static void stopKdc() {
        kdc.close();
    }

    @AfterEach
    void stopGate() {
        gate.close();
    }

    private Api.Reply useKerberos(String url, String principal, String more) {
        return put(
                "linkedservices/spark",
                Definitions.service(
                        "Livy",
                        "url:'%s', principal:'%s', keytab:{file:'sliced.keytab'}, linkedServiceName:'store', %s"
                                .formatted(url, principal, more)));
    }

    private String test() {
        return api.post("linkedservices/spark/test").text();
    }

    @Test
    void eachRequestHasATokenOfItsOwnAndANodeGetsOneWhenItAsks() {
        try (KerberosGate node = new KerberosGate(cluster, KDC.resolve("http.keytab"))) {
            cluster.nodeUrl = node.namedUrl();
            cluster.script = FakeJob::fail;
            useKerberos(gate.namedUrl(), "sliced@SLICED.TEST", "yarnUrl:'" + gate.namedUrl() + "'");
            // The server has seen this token, so the GET that is repeated needs another.
            gate.once("GET /batches/0", TestServer.Fault.afterwards(TestServer.Response.DROP));
            produce(1, "");
            poll();

            assertThat(slice("out", 0).path("reason").asString()).isEqualTo("ValueError: no readings");
            assertThat(gate.count("POST .*")).isEqualTo(1);
            assertThat(gate.requests)
                    .extracting(request -> request.headers().get("Authorization"))
                    .doesNotContainNull()
                    .doesNotHaveDuplicates();
            assertThat(node.requests.element().headers()).doesNotContainKey("Authorization");
        }
    }

    /**
     * Livy 0.5 without YARN is the hardest case: after any sign of a restart, a finished batch could be another job's.
     * With YARN, the outage may even outlast Livy's memory of the batch.
     */
    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aKdcThatIsAwayIsAnOutageAndLeavesNoRunOfUnknownFate(boolean withYarn) throws IOException {
        cluster.knowsNames = false;
        cluster.script = job -> job.inYarn = withYarn;
        useKerberos(gate.namedUrl(), "sliced", withYarn ? "yarnUrl:'" + gate.namedUrl() + "'" : "");
        produce(1, "");
        poll();

        kdc.process().kill();
        try {
            await().atMost(Duration.ofMinutes(1)).until(() -> {
                poll();
                return api.get("status").text().contains("the KDC cannot be reached");
            });
            cluster.job(0).succeed();
            cluster.script = FakeJob::succeed;
            put("pipelines/p", pipeline(hour(0), hour(2), activity("", "out", "concurrency:2")));
            pass(Duration.ofMinutes(withYarn ? 20 : 9));
            if (withYarn) {
                cluster.restartLivy();
            }
            assertThat(runStatuses("out")).hasSize(1);
        } finally {
            startKdc();
        }

        await().atMost(Duration.ofMinutes(1)).until(() -> {
            poll();
            return states("out").equals(List.of("Ready", "Ready"));
        });
        assertThat(runStatuses("out")).containsExactly("Succeeded", "Succeeded");
        assertThat(gate.count("POST .*")).isEqualTo(2);
    }

    @Test
    void aChallengeWithoutAKeytabSaysWhatToAdd() {
        put(
                "linkedservices/spark",
                Definitions.service("Livy", "url:'" + gate.namedUrl() + "', linkedServiceName:'store'"));
        produce(1, "");

        assertThat(List.of(test(), api.get("status").text()))
                .allMatch(text ->
                        text.contains("it asks for Kerberos, so give the linked service a principal and a keytab"));
    }

    @Test
    void aWrongPrincipalSaysWhereToFindTheRightOne() {
        useKerberos(gate.namedUrl(), "etl@SLICED.TEST", "");
        assertThat(test()).contains("the keytab has no usable key for etl@SLICED.TEST", "klist");

        useKerberos(gate.namedUrl(), "Sliced@SLICED.TEST", "");
        assertThat(test()).contains("the KDC does not know Sliced@SLICED.TEST", "letter case");
        assertThat(gate.requests).isEmpty();
    }

    @Test
    void aRefusedKeyIsNotTriedAgainUntilTheKeytabChanges() throws IOException {
        Path keytab = Scratch.folder("stale").resolve("sliced.keytab");
        Keytab stale = Keytab.loadKeytab(KDC.resolve("sliced.keytab").toFile());
        stale.getKeytabEntries(stale.getPrincipals().get(0))
                .forEach(entry ->
                        entry.getKey().setKeyData(new byte[entry.getKey().getKeyData().length]));
        stale.store(keytab.toFile());
        FileTime written = Files.getLastModifiedTime(keytab);
        ThrowingCallable logIn =
                () -> new KerberosLogin("sliced", () -> keytab, Duration.ofMinutes(1)).headersFor(gate.namedUrl());
        assertThatThrownBy(logIn).hasMessageContaining("export the keytab again");

        // The KDC would accept this file, so it has not been asked if the refusal stands.
        Files.copy(KDC.resolve("sliced.keytab"), keytab, StandardCopyOption.REPLACE_EXISTING);
        Files.setLastModifiedTime(keytab, written);
        assertThatThrownBy(logIn).hasMessageContaining("export the keytab again");

        Files.setLastModifiedTime(keytab, FileTime.from(written.toInstant().plusSeconds(1)));
        assertThat(catchThrowable(logIn)).isNull();
    }

    @Test
    void aConfigurationThatIncludesAMissingFolderSaysSo() {
        Path copied = Scratch.write(
                KDC.resolve("copied.conf"),
                "includedir " + KDC.resolve("absent") + "/\n" + Scratch.read(KDC.resolve("krb5.conf")));
        useKerberos(gate.namedUrl(), "sliced@SLICED.TEST", "");
        System.setProperty("java.security.krb5.conf", copied.toString());
        try {
            assertThat(test()).contains("copied.conf", "includedir");
        } finally {
            System.setProperty(
                    "java.security.krb5.conf", KDC.resolve("krb5.conf").toString());
        }
    }

    @Test
    void aFileThatIsNoKeytabAndARealmInLowerCaseSaySo() {
        useKerberos(gate.namedUrl(), "sliced@sliced.test", "");
        assertThat(test()).contains("krb5.conf names no KDC for the realm; check the letter case");

        Scratch.write(SECRETS.resolve("encoded"), "BQIAAABH");
        put(
                "linkedservices/spark",
                Definitions.service(
                        "Livy", "url:'" + gate.namedUrl() + "', principal:'sliced', keytab:{file:'encoded'}"));
        assertThat(test()).contains("the file encoded is not a keytab");
    }

    @Test
    void anIpAddressSaysToUseTheName() {
        assertThat(useKerberos(gate.url(), "sliced@SLICED.TEST", "").text()).contains("replace each IP address");
        assertThat(test()).contains("replace the IP address 127.0.0.1 by the host name");
    }
}
