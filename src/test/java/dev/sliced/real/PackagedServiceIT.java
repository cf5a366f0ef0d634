package dev.sliced.real;

import static dev.sliced.support.Definitions.service;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sliced.support.Api;
import dev.sliced.support.ChildProcess;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceProcess;
import dev.sliced.support.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.jdbc.core.JdbcTemplate;

/** Starts the service with {@code java -jar} in an empty folder. */
@Tag("cluster")
class PackagedServiceIT {
    private final Path folder = Scratch.folder("anywhere");
    private final Path home = folder.resolve(".sliced");

    private ServiceProcess launch() {
        return ServiceProcess.launch(folder, Map.of("SLICED_ADMIN_TOKEN", ""));
    }

    private Api api(ServiceProcess service) {
        return service.api("kept")
                .with(
                        "Authorization",
                        "Bearer " + Scratch.read(home.resolve("admin-token")).strip());
    }

    @Test
    void keepsItsDataInADurableDatabaseThroughAKill() throws IOException {
        ServiceProcess first = launch().ready();
        api(first).put("", "").ok();
        api(first)
                .put("linkedservices/sql", service("AzureSqlDatabase", "connectionString:'Password=x'"))
                .ok();
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(home.resolve("admin-token"))))
                .isEqualTo("rw-------");

        String url = "jdbc:postgresql://127.0.0.1:"
                + Files.readAllLines(home.resolve("postgres/data/postmaster.pid"))
                        .get(3) + "/postgres";
        JdbcTemplate jdbc = new TestDatabase(
                        url,
                        "sliced",
                        Scratch.read(home.resolve("database-password")).strip())
                .jdbc();
        assertThat(Stream.of("fsync", "synchronous_commit", "listen_addresses")
                        .map(name -> jdbc.queryForObject("SHOW " + name, String.class)))
                .containsExactly("on", "on", "127.0.0.1");
        assertThat(jdbc.queryForObject("SHOW server_version_num", Integer.class))
                .isGreaterThan(170_000);
        assertThatThrownBy(() -> new TestDatabase(url, "sliced", "guess").jdbc().execute("SELECT 1"))
                .rootCause()
                .hasMessageContaining("password authentication failed");

        ChildProcess secondInstance = launch().process();
        assertThat(secondInstance.exitCode()).isNotZero();
        assertThat(secondInstance.output()).contains("Another Sliced is using");

        first.process().kill();
        try (ServiceProcess second = launch().ready()) {
            assertThat(Api.column(api(second).all("linkedservices"), "name")).containsExactly("sql");
        }
        assertThat(home.resolve("postgres/data/postmaster.pid"))
                .as("the database stops with the service")
                .doesNotExist();
    }

    @Test
    void aDatabaseOfYourOwnNeedsAKeyOfYourOwn() {
        Map<String, String> settings = new HashMap<>(TestDatabase.create().environment());
        settings.remove("SLICED_SECRET_KEY");
        ChildProcess service = ServiceProcess.launch(folder, settings).process();
        assertThat(service.exitCode()).isNotZero();
        assertThat(service.output()).contains("you must also set SLICED_SECRET_KEY");
        assertThat(home).doesNotExist();
    }
}
