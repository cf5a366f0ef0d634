package dev.sliced.api.definitions;

import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.service;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import dev.sliced.support.Api;
import dev.sliced.support.Definitions;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceTestBase;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * While a registration holds the factory's lock, it reads no file, and its preview makes a bounded number of queries.
 */
class WorkUnderLockTest extends ServiceTestBase {
    @Test
    void aSecretFileIsNotReadUnderTheLock() {
        Path file = Scratch.write(SECRETS.resolve("lock-token"), "token");
        brokenUnderLock(file, () -> api.put("linkedservices/other", livyWithToken("lock-token")))
                .ok();
    }

    @Test
    void aFolderIsNotResolvedUnderTheLock() {
        brokenUnderLock(
                        store,
                        () -> api.put("linkedservices/other", service("OnPremisesFileServer", "host:'" + store + "'")))
                .ok();
    }

    @Test
    void aDryRunReadsSecretFilesAfterItsRollback() {
        Path file = Scratch.write(SECRETS.resolve("lock-sas"), cluster.url() + "/account/jobs?sig=x");
        put("linkedservices/blob", service("AzureStorageSas", "sasUri:{file:'lock-sas'}"));
        hourly("out");
        String body = pipeline(
                hour(0),
                hour(1),
                activity("", "out", "", "rootPath:'jobs', entryFilePath:'main.jar', sparkJobLinkedService:'blob'"));

        Api.Reply reply =
                brokenUnderLock(file, () -> api.put("pipelines/p?dryRun", body)).ok();

        assertThat(reply.at("/dryRun/activities/0/problem")).isEmpty();
        assertThat(reply.at("/dryRun/activities/0/livyRequest/file")).endsWith("/main.jar");
    }

    @Test
    void aFactorysAdminLearnsNothingOfSecretFilesThatItMayNotUse() throws IOException {
        Path file = Scratch.write(SECRETS.resolve("lock-private"), "token");
        Api factoryAdmin = as("admin", "test");
        String body = livyWithToken("lock-private");
        String refusal = factoryAdmin.put("linkedservices/other", body).refused(403);
        put("linkedservices/granted", body);
        factoryAdmin.put("linkedservices/granted", body).ok();

        Files.delete(file);

        assertThat(factoryAdmin.put("linkedservices/other", body).refused(403)).isEqualTo(refusal);
        assertThat(factoryAdmin.put("linkedservices/granted", body).refused(400))
                .contains("lock-private is missing");
    }

    @Test
    void activitiesBeyondTheListedHundredAddNoStatementToADryRun() {
        assertThat(statementsOfDryRun("large", 130)).isPositive().isEqualTo(statementsOfDryRun("small", 101));
    }

    /** The pipeline is stored first, so that the dry run changes nothing and only its preview is counted. */
    private int statementsOfDryRun(String name, int activities) {
        settled(api.post(
                "apply",
                IntStream.range(0, activities)
                        .mapToObj(i -> "{name:'" + name + i + "', "
                                + Definitions.dataset(name + i, Definitions.HOURLY, "")
                                        .substring(1))
                        .collect(joining(",", "[", "]"))));
        String body = pipeline(
                        hour(0),
                        hour(2),
                        IntStream.range(0, activities)
                                .mapToObj(i -> activity("", name + i, ""))
                                .toArray(String[]::new))
                .replace("{properties:{", "{properties:{isPaused:true, ");
        put("pipelines/" + name, body);
        AtomicInteger statements = new AtomicInteger();

        Api.Reply reply = beforeEachStatement(
                sql -> statements.incrementAndGet(), () -> api.put("pipelines/" + name + "?dryRun", body));

        assertThat(reply.ok().at("/dryRun/windowsDue")).isEqualTo(String.valueOf(2 * activities));
        return statements.get();
    }

    private String livyWithToken(String file) {
        return service("Livy", "url:'" + cluster.url() + "', token:{file:'" + file + "'}");
    }

    /** Makes the call, and replaces the path by a dangling link for as long as the call holds the factory's lock. */
    private static Api.Reply brokenUnderLock(Path path, Supplier<Api.Reply> call) {
        AtomicInteger locks = new AtomicInteger();
        Api.Reply reply = beforeEachStatement(
                sql -> {
                    if (sql.contains("FROM factory WHERE id = ? FOR NO KEY UPDATE")) {
                        breakUntilTransactionEnds(path);
                        locks.incrementAndGet();
                    }
                },
                call);
        assertThat(locks).as("times that the lock was taken").hasPositiveValue();
        return reply;
    }

    private static void breakUntilTransactionEnds(Path path) {
        Path aside = path.resolveSibling(path.getFileName() + ".aside");
        try {
            Files.move(path, aside);
            Files.createSymbolicLink(path, Path.of("nowhere"));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
            @Override
            public void afterCompletion(int status) {
                try {
                    Files.delete(path);
                    Files.move(aside, path);
                } catch (IOException e) {
                    throw new UncheckedIOException(e);
                }
            }
        });
    }

    /** {@link JdbcTemplate} logs each statement before running it, on the request's own thread. */
    private static Api.Reply beforeEachStatement(Consumer<String> listener, Supplier<Api.Reply> call) {
        AppenderBase<ILoggingEvent> appender = new AppenderBase<>() {
            @Override
            protected void append(ILoggingEvent event) {
                if (event.getThreadName().startsWith("http-")
                        && event.getMessage().startsWith("Executing prepared SQL statement")) {
                    listener.accept(event.getMessage());
                }
            }
        };
        appender.start();
        Logger logger = (Logger) LoggerFactory.getLogger(JdbcTemplate.class);
        Level level = logger.getLevel();
        logger.setLevel(Level.DEBUG);
        logger.setAdditive(false);
        logger.addAppender(appender);
        try {
            return call.get();
        } finally {
            logger.detachAppender(appender);
            logger.setAdditive(true);
            logger.setLevel(level);
        }
    }
}
