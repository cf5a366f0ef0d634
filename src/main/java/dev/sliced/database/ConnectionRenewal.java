package dev.sliced.database;

import com.zaxxer.hikari.HikariDataSource;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Optional;
import javax.sql.DataSource;
import org.springframework.stereotype.Component;

/**
 * Replaces the pool's connections after a read-only failure. A session that began read-only, or on a standby, stays
 * read-only even after the database has recovered.
 */
@Component
public final class ConnectionRenewal {
    private static final long PAUSE_NANOS = Duration.ofSeconds(2).toNanos();

    private final HikariDataSource pool;
    private long lastNanos = System.nanoTime() - PAUSE_NANOS;

    ConnectionRenewal(DataSource dataSource) throws SQLException {
        this.pool = dataSource.unwrap(HikariDataSource.class);
    }

    public void after(Throwable failure) {
        if (DatabaseFault.of(failure).equals(Optional.of(DatabaseFault.READ_ONLY))) {
            renew();
        }
    }

    public synchronized void renew() {
        if (System.nanoTime() - lastNanos >= PAUSE_NANOS) {
            lastNanos = System.nanoTime();
            pool.getHikariPoolMXBean().softEvictConnections();
        }
    }
}
