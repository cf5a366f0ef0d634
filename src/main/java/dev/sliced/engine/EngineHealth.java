package dev.sliced.engine;

import static java.util.stream.Collectors.toSet;

import dev.sliced.catalog.Factory;
import dev.sliced.database.ConnectionRenewal;
import dev.sliced.database.DatabaseClock;
import dev.sliced.database.DatabaseFault;
import dev.sliced.database.Sql;
import dev.sliced.engine.timer.DutyScheduler;
import dev.sliced.engine.timer.FactoryWorkers;
import dev.sliced.engine.timer.FailureIsolator;
import dev.sliced.engine.timer.SetAsideSlices;
import dev.sliced.slice.query.Diagnosis;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.LongPredicate;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/** What is wrong with Sliced itself: its database, its engine or a clock. */
@Component
public final class EngineHealth {
    public static final String DATABASE = "database";
    public static final String ENGINE = "engine";
    private static final String CLOCK = "clock";
    private static final Duration FAILING_AFTER = Duration.ofSeconds(5);
    private static final Duration STUCK_AFTER = Duration.ofSeconds(30);

    private static final String STATE = """
            SELECT current_setting('transaction_read_only')::boolean AS read_only,
                   coalesce((SELECT clock_skew_seconds FROM lease WHERE expires_at > now() ORDER BY abs(clock_skew_seconds) DESC LIMIT 1), 0) AS skew_seconds""";

    /** {@code holdsUp} tests whether this trouble keeps a slice from making progress. */
    public record Trouble(
            String part, String cause, @Nullable Instant since, Predicate<Diagnosis> holdsUp) {
        /**
         * A trouble that holds up every slice. A wrong clock is the exception, since Sliced uses the database's time.
         */
        Trouble(String part, String cause, @Nullable Instant since) {
            this(part, cause, since, slice -> !part.equals(CLOCK));
        }
    }

    private record DatabaseState(boolean readOnly, long skewSeconds) {}

    private final Sql sql;
    private final DutyScheduler scheduler;
    private final FactoryWorkers workers;
    private final FailureIsolator isolator;
    private final SetAsideSlices setAside;
    private final ConnectionRenewal connections;
    private final DatabaseClock databaseClock;
    private final Clock clock;

    EngineHealth(
            Sql sql,
            DutyScheduler scheduler,
            FactoryWorkers workers,
            FailureIsolator isolator,
            SetAsideSlices setAside,
            ConnectionRenewal connections,
            DatabaseClock databaseClock,
            Clock clock) {
        this.sql = sql;
        this.scheduler = scheduler;
        this.workers = workers;
        this.isolator = isolator;
        this.setAside = setAside;
        this.connections = connections;
        this.databaseClock = databaseClock;
        this.clock = clock;
    }

    /** The parts of this replica that are in trouble, for any factory. Throws if the database cannot be read. */
    public Set<String> troubledParts() {
        return Stream.concat(
                        troubles(id -> true).stream().map(Trouble::part),
                        Stream.of(ENGINE).filter(part -> isolator.holdsAny()))
                .collect(toSet());
    }

    /** The troubles that affect one factory. Throws if the database cannot be read. */
    public List<Trouble> troubles(Factory factory) {
        return Stream.concat(
                        troubles(id -> id == factory.id()).stream(), SetAsideTroubles.of(factory, setAside.in(factory)))
                .toList();
    }

    private List<Trouble> troubles(LongPredicate concerns) {
        DatabaseState state = sql.first(DatabaseState.class, STATE).orElseThrow();
        if (state.readOnly()) {
            connections.renew();
        }
        Optional<Trouble> skew = Optional.of(state.skewSeconds())
                .filter(seconds -> seconds != 0)
                .map(seconds -> new Trouble(
                        CLOCK, "a replica's clock is " + ClockSynchronizer.describe(seconds), /* since= */ null));
        return Stream.of(database(state).or(() -> engine(concerns)), skew)
                .flatMap(Optional::stream)
                .toList();
    }

    /** How far this machine's clock is ahead of the database's. */
    public long clockSkewSeconds() {
        return databaseClock.skewSeconds();
    }

    private Optional<Trouble> database(DatabaseState state) {
        return scheduler.failures().stream()
                .flatMap(failure -> Stream.ofNullable(failure.fault())
                        .map(fault -> new Trouble(DATABASE, fault.cause(), failure.since())))
                .findFirst()
                .or(() -> Optional.of(new Trouble(DATABASE, DatabaseFault.READ_ONLY.cause(), /* since= */ null))
                        .filter(trouble -> state.readOnly()));
    }

    /** Reports a failing or stuck duty. The exception's text is only logged, since it may be about another factory. */
    private Optional<Trouble> engine(LongPredicate concerns) {
        Instant now = clock.instant();
        return scheduler.failures().stream()
                .filter(failure -> failure.factoryId() == null || concerns.test(failure.factoryId()))
                .filter(failure -> !failure.since().isAfter(now.minus(FAILING_AFTER)))
                .findFirst()
                .map(failure -> new Trouble(
                        ENGINE,
                        "its " + failure.name() + " job keeps failing; the service's log has the cause",
                        failure.since()))
                .or(() -> Stream.concat(
                                scheduler.withoutPassSince(now.minus(STUCK_AFTER)).stream(),
                                workers.runningSince(now.minus(STUCK_AFTER)).stream()
                                        .filter(step -> concerns.test(step.factoryId()))
                                        .map(FactoryWorkers.Step::name))
                        .findFirst()
                        .map(name -> new Trouble(
                                ENGINE,
                                "its " + name + " job has not finished a pass for over " + STUCK_AFTER.toSeconds()
                                        + " s; look for a lock or a slow statement in the database",
                                /* since= */ null)));
    }
}
