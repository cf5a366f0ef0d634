package dev.sliced.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sliced.database.EmbeddedPostgres;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.util.Base64;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.testcontainers.postgresql.PostgreSQLContainer;

/** A new, empty database on the one real PostgreSQL that a test JVM starts. */
public record TestDatabase(String url, String user, String password) {
    private static final AtomicInteger COUNTER = new AtomicInteger();
    private static TestDatabase server;
    private static TestDatabase mariadb;

    public static synchronized TestDatabase create() {
        if (server == null) {
            server = "testcontainers".equals(System.getProperty("test.database")) ? inContainer() : embedded();
        }
        return server.sibling();
    }

    /** A new, empty database on the one MariaDB that a test JVM starts. */
    public static synchronized TestDatabase mariadb() {
        if (mariadb == null) {
            mariadb = new TestDatabase(
                    "jdbc:mariadb://127.0.0.1:" + RealServer.mariadb().port() + "/mysql", "test", "test");
        }
        return mariadb.sibling();
    }

    public static TestDatabase of(EmbeddedPostgres postgres, String password) {
        return new TestDatabase(postgres.url(), EmbeddedPostgres.USER, password);
    }

    /** Another new database on the same server. */
    public TestDatabase sibling() {
        String name = "test" + COUNTER.incrementAndGet();
        jdbc().execute("CREATE DATABASE " + name);
        return new TestDatabase(url.replaceFirst("/\\w+(\\?.*)?$", "/" + name), user, password);
    }

    public JdbcTemplate jdbc() {
        return new JdbcTemplate(new DriverManagerDataSource(url, user, password));
    }

    public int port() {
        return URI.create(url.substring("jdbc:".length())).getPort();
    }

    /** The same database behind another port, such as a proxy's. */
    public TestDatabase atPort(int other) {
        return new TestDatabase(url.replace(":" + port() + "/", ":" + other + "/"), user, password);
    }

    /** A linked service for this database. */
    public String linkedService() {
        return Definitions.service(
                "Jdbc",
                "url:'%s', userName:'%s', password:'%s'".formatted(url.replaceFirst("\\?.*", ""), user, password));
    }

    /** The settings of a service that uses this database. */
    public Map<String, String> environment() {
        return Map.of(
                "SPRING_DATASOURCE_URL",
                url,
                "SPRING_DATASOURCE_USERNAME",
                user,
                "SPRING_DATASOURCE_PASSWORD",
                password,
                "SLICED_SECRET_KEY",
                Base64.getEncoder().encodeToString("a key that is only used in tests".getBytes(UTF_8)));
    }

    private static TestDatabase embedded() {
        try {
            EmbeddedPostgres postgres = EmbeddedPostgres.start(Scratch.folder("postgres"), "test");
            Scratch.atExit(postgres);
            return of(postgres, "test");
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static TestDatabase inContainer() {
        PostgreSQLContainer container = new PostgreSQLContainer("postgres:17");
        container.start();
        Scratch.atExit(container);
        return new TestDatabase(container.getJdbcUrl(), container.getUsername(), container.getPassword());
    }
}
