package dev.sliced.engine;

import dev.sliced.engine.timer.BackgroundDuty;
import dev.sliced.engine.timer.DutyScheduler;
import dev.sliced.engine.timer.FactoryWorkers;
import dev.sliced.engine.timer.FailureIsolator;
import dev.sliced.engine.track.LeaseKeeper;
import dev.sliced.engine.track.PendingStarts;
import dev.sliced.engine.track.RunRecorder;
import dev.sliced.engine.track.RunStarter;
import dev.sliced.home.EngineSettings;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.SmartLifecycle;
import org.springframework.dao.DataAccessException;
import org.springframework.stereotype.Component;

/** Starts the engine, hands its runs over to other replicas at shutdown, and reports whether any duty is stuck. */
@Component
public final class Engine implements SmartLifecycle, HealthIndicator {
    private static final Logger log = LoggerFactory.getLogger(Engine.class);
    // Longer than any statement may take, so that only a stuck thread exceeds it.
    private static final Duration STUCK_AFTER = Duration.ofMinutes(5);
    private static final Duration FLUSH_LIMIT = Duration.ofSeconds(10);

    private final List<BackgroundDuty> duties;
    private final DutyScheduler scheduler;
    private final FactoryWorkers workers;
    private final FailureIsolator isolator;
    private final RunStarter starter;
    private final PendingStarts pendingStarts;
    private final RunRecorder recorder;
    private final LeaseKeeper keeper;
    private final ReplicaSignals signals;
    private final Clock clock;
    private final EngineSettings settings;
    private volatile boolean running;

    Engine(
            List<BackgroundDuty> duties,
            DutyScheduler scheduler,
            FactoryWorkers workers,
            FailureIsolator isolator,
            RunStarter starter,
            PendingStarts pendingStarts,
            RunRecorder recorder,
            LeaseKeeper keeper,
            ReplicaSignals signals,
            Clock clock,
            EngineSettings settings) {
        this.duties = duties;
        this.scheduler = scheduler;
        this.workers = workers;
        this.isolator = isolator;
        this.starter = starter;
        this.pendingStarts = pendingStarts;
        this.recorder = recorder;
        this.keeper = keeper;
        this.signals = signals;
        this.clock = clock;
        this.settings = settings;
    }

    @Override
    public void start() {
        running = true;
        starter.open();
        isolator.forgetAll();
        scheduler.start(duties);
        signals.listen();
    }

    @Override
    public void stop() {
        running = false;
        starter.shutDown();
        signals.stopListening();
        Set<BackgroundDuty.Name> last = EnumSet.of(BackgroundDuty.Name.RECORD, BackgroundDuty.Name.LEASE);
        stop(EnumSet.complementOf(EnumSet.copyOf(last)));
        await(pendingStarts::none, settings.submitTimeout().plus(settings.callTimeout()));
        await(recorder::flush, FLUSH_LIMIT);
        stop(last);
        try {
            keeper.resign();
            signals.resigned();
        } catch (DataAccessException e) {
            log.warn("Could not hand the runs over; another replica takes them when the lease ends");
        }
    }

    @Override
    public boolean isRunning() {
        return running;
    }

    /** The engine starts after Quartz and stops before it, because its shutdown work also runs as Quartz jobs. */
    @Override
    public int getPhase() {
        return Integer.MAX_VALUE;
    }

    @Override
    public Health health() {
        Instant limit = clock.instant().minus(STUCK_AFTER);
        List<BackgroundDuty.Name> stuck = Stream.concat(
                        scheduler.withoutPassSince(limit).stream(),
                        workers.runningSince(limit).stream().map(FactoryWorkers.Step::name))
                .distinct()
                .toList();
        return stuck.isEmpty()
                ? Health.up().build()
                : Health.down().withDetail("stuck", stuck).build();
    }

    private void stop(Set<BackgroundDuty.Name> names) {
        names.stream().map(scheduler::stop).toList().forEach(idle -> await(idle, FLUSH_LIMIT));
    }

    private static void await(BooleanSupplier condition, Duration limit) {
        for (long end = System.nanoTime() + limit.toNanos();
                !condition.getAsBoolean() && System.nanoTime() - end < 0; ) {
            LockSupport.parkNanos(Duration.ofMillis(10).toNanos());
        }
    }
}
