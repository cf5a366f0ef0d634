package dev.sliced.database;

import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import org.springframework.stereotype.Component;

/**
 * The service's clock. It follows the database's time, and is never ahead of it. Between synchronisations it advances
 * by a monotonic timer, so a wrong or adjusted machine clock cannot make a window due.
 */
@Component
public final class DatabaseClock extends Clock {
    private record Reading(Instant time, long nanos) {
        Instant at(long laterNanos) {
            return time.plusNanos(laterNanos - nanos);
        }
    }

    private final Sql sql;
    private volatile Reading reading;

    DatabaseClock(Sql sql) {
        this.sql = sql;
        this.reading = read(sql);
        // A process's first query is slow, which makes the first clock reading lag. So read again.
        synchronize();
    }

    /**
     * The database reads its clock at an unknown moment during the query. So this clock is reset only if the database's
     * time lies outside what this clock showed between the query's start and end.
     */
    public void synchronize() {
        long asked = System.nanoTime();
        Reading fresh = read(sql);
        if (reading.at(asked).isAfter(fresh.time()) || reading.at(fresh.nanos()).isBefore(fresh.time())) {
            reading = fresh;
        }
    }

    /** How far this machine's clock is ahead of the database's. */
    public long skewSeconds() {
        return Math.round(
                Duration.between(instant(), Clock.systemUTC().instant()).toMillis() / 1000.0);
    }

    /** Truncated to milliseconds, which PostgreSQL and Quartz both store exactly. */
    @Override
    public Instant instant() {
        return reading.at(System.nanoTime()).truncatedTo(ChronoUnit.MILLIS);
    }

    @Override
    public ZoneId getZone() {
        return ZoneOffset.UTC;
    }

    @Override
    public Clock withZone(ZoneId zone) {
        throw new UnsupportedOperationException("Sliced keeps time in UTC");
    }

    private static Reading read(Sql sql) {
        Instant time = sql.first(Instant.class, "SELECT clock_timestamp()").orElseThrow();
        return new Reading(time, System.nanoTime());
    }
}
