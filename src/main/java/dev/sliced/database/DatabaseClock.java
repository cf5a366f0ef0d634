package dev.sliced.database;

import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import org.springframework.stereotype.Component;

/**
 * The service's clock, which tells the database's time and is never ahead of it. Between two readings it counts on a
 * monotonic timer, so the machine's own clock can be wrong, or be set, without making a window due.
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
        // The first query of a process is slow, which leaves the clock behind.
        synchronize();
    }

    /** The database read its clock at some moment during the query. Ours is set only if it cannot have agreed. */
    public void synchronize() {
        long asked = System.nanoTime();
        Reading fresh = read(sql);
        if (reading.at(asked).isAfter(fresh.time()) || reading.at(fresh.nanos()).isBefore(fresh.time())) {
            reading = fresh;
        }
    }

    /** How far this machine's clock is ahead. */
    public long skewSeconds() {
        return Math.round(
                Duration.between(instant(), Clock.systemUTC().instant()).toMillis() / 1000.0);
    }

    /** Whole milliseconds survive a trip through PostgreSQL and Quartz unchanged. */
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
