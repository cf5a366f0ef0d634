package dev.sliced.engine;

import dev.sliced.database.Sql;
import dev.sliced.engine.timer.BackgroundDuty;
import dev.sliced.engine.timer.DutyScheduler;
import java.security.SecureRandom;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.PGNotification;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.dao.DataAccessException;
import org.springframework.stereotype.Component;

/**
 * Tells every replica at once that a factory has changed. If a signal is lost, the change only waits for each duty's
 * next periodic pass.
 */
@Component
public final class ReplicaSignals {
    private static final Logger log = LoggerFactory.getLogger(ReplicaSignals.class);
    private static final long NO_FACTORY = 0;

    private final Sql sql;
    private final DataSource dataSource;
    private final DutyScheduler scheduler;
    private final long self = new SecureRandom().nextLong();
    private volatile @Nullable Thread listener;

    ReplicaSignals(Sql sql, DataSource dataSource, DutyScheduler scheduler) {
        this.sql = sql;
        this.dataSource = dataSource;
        this.scheduler = scheduler;
    }

    /** Call it after the commit. */
    public void changed(long factoryId) {
        wake(factoryId);
        try {
            sql.first(String.class, "SELECT pg_notify('sliced', :message)::text", "message", self + " " + factoryId);
        } catch (DataAccessException e) {
            log.debug("Could not signal the other replicas", e);
        }
    }

    void resigned() {
        changed(NO_FACTORY);
    }

    void listen() {
        Thread thread = new Thread(this::receive, "signals");
        thread.setDaemon(true);
        listener = thread;
        thread.start();
    }

    void stopListening() {
        listener = null;
    }

    private void wake(long factoryId) {
        Stream.of(
                        BackgroundDuty.Name.PLAN,
                        BackgroundDuty.Name.LEASE,
                        BackgroundDuty.Name.SENSE,
                        BackgroundDuty.Name.WATCH)
                .forEach(scheduler::wake);
        scheduler.dispatch(factoryId);
    }

    private void receive() {
        while (Thread.currentThread().equals(listener)) {
            try (Connection connection = dataSource.getConnection();
                    Statement statement = connection.createStatement()) {
                statement.execute("LISTEN sliced");
                while (Thread.currentThread().equals(listener)) {
                    for (PGNotification signal :
                            connection.unwrap(PGConnection.class).getNotifications(1000)) {
                        String[] words = signal.getParameter().split(" ", -1);
                        if (words.length == 2
                                && words[1].matches("\\d{1,18}")
                                && !words[0].equals(Long.toString(self))) {
                            wake(Long.parseLong(words[1]));
                        }
                    }
                }
                statement.execute("UNLISTEN sliced");
            } catch (SQLException e) {
                log.debug("Lost the connection for signals", e);
                LockSupport.parkNanos(Duration.ofSeconds(1).toNanos());
            }
        }
    }
}
