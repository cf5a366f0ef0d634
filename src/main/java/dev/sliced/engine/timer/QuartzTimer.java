package dev.sliced.engine.timer;

import static java.util.Objects.requireNonNull;

import dev.sliced.window.DateTimes;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Date;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.quartz.Job;
import org.quartz.JobBuilder;
import org.quartz.JobDataMap;
import org.quartz.JobDetail;
import org.quartz.JobExecutionContext;
import org.quartz.JobKey;
import org.quartz.Scheduler;
import org.quartz.SchedulerException;
import org.quartz.SimpleScheduleBuilder;
import org.quartz.Trigger;
import org.quartz.TriggerBuilder;
import org.quartz.impl.matchers.GroupMatcher;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.boot.quartz.autoconfigure.SchedulerFactoryBeanCustomizer;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.scheduling.concurrent.CustomizableThreadFactory;
import org.springframework.scheduling.quartz.SchedulerFactoryBean;
import org.springframework.stereotype.Component;

/**
 * Runs work as one-off Quartz jobs, in Quartz's in-memory store. All lasting state is in Sliced's own tables.
 *
 * <p>Immediate work has its own scheduler. Quartz will not put a trigger aside that is due within 7 ms, even if an
 * earlier trigger arrives, so a shared scheduler would delay immediate work.
 */
@Component
final class QuartzTimer implements WorkTimer, DisposableBean {
    private static final Logger log = LoggerFactory.getLogger(QuartzTimer.class);
    private static final String WORK = "work";

    private final Scheduler timed;
    private final Scheduler immediate;
    private final Clock clock;
    private final AtomicLong counter = new AtomicLong();
    private final ScheduledExecutorService skewWatch = Executors.newSingleThreadScheduledExecutor(work -> {
        Thread thread = new Thread(work, "trigger-skew");
        thread.setDaemon(true);
        return thread;
    });
    private Duration armedWithSkew;

    /** Calls the method that the job was given. */
    private static final class Call implements Job {
        @Override
        public void execute(JobExecutionContext context) {
            Runnable work = ((Pending)
                            requireNonNull(context.getMergedJobDataMap().get(WORK)))
                    .work()
                    .getAndSet(null);
            if (work != null) {
                work.run();
            }
        }
    }

    /**
     * {@code work} is cleared when it starts, so a job that fires just as its trigger is replaced still runs only once.
     */
    private record Pending(Instant when, Duration delay, long armedNanos, AtomicReference<@Nullable Runnable> work) {
        /**
         * When to fire after a clock change: no later than the original delay allows, even if the service's clock was
         * set back. Work that runs too early schedules itself again.
         */
        Instant due(Instant now) {
            return DateTimes.earlier(when, now.plus(delay).minusNanos(System.nanoTime() - armedNanos));
        }
    }

    @Configuration(proxyBeanMethods = false)
    static class Threads {
        /**
         * A fixed pool would let one hanging cluster take every thread. {@link CallLimiter} sets the limits instead.
         */
        @Bean
        SchedulerFactoryBeanCustomizer threadsOnDemand() {
            CustomizableThreadFactory threads = new CustomizableThreadFactory("engine-");
            threads.setDaemon(true);
            return factory -> {
                factory.setTaskExecutor(Executors.newCachedThreadPool(threads));
                factory.setPhase(0);
                factory.setJobFactory((trigger, scheduler) -> new Call());
            };
        }
    }

    QuartzTimer(Scheduler timed, @Qualifier("threadsOnDemand") SchedulerFactoryBeanCustomizer threads, Clock clock)
            throws Exception {
        this.timed = timed;
        this.clock = clock;
        SchedulerFactoryBean factory = new SchedulerFactoryBean();
        factory.setSchedulerName("sliced-now");
        threads.customize(factory);
        factory.afterPropertiesSet();
        this.immediate = factory.getScheduler();
        immediate.start();
        armedWithSkew = skew();
        var unused = skewWatch.scheduleWithFixedDelay(this::rearmIfAClockWasSet, 1, 1, TimeUnit.SECONDS);
    }

    @Override
    public void destroy() throws SchedulerException {
        skewWatch.shutdownNow();
        immediate.shutdown();
    }

    @Override
    public void at(Instant when, String name, Runnable work) {
        Instant now = clock.instant();
        String id = name + "-" + counter.incrementAndGet();
        try {
            (when.isAfter(now) ? timed : immediate)
                    .scheduleJob(
                            JobBuilder.newJob(Call.class)
                                    .withIdentity(id)
                                    .usingJobData(new JobDataMap(Map.of(
                                            WORK,
                                            new Pending(
                                                    when,
                                                    Duration.between(now, when),
                                                    System.nanoTime(),
                                                    new AtomicReference<>(work)))))
                                    .build(),
                            trigger(id, when));
        } catch (SchedulerException e) {
            log.debug("Dropped the job {}, because Quartz has stopped", id);
        }
    }

    /** Converts {@code when} from the service's clock to this machine's clock, which Quartz uses. */
    @SuppressWarnings("JavaUtilDate") // Quartz takes nothing else.
    private Trigger trigger(String id, Instant when) {
        return TriggerBuilder.newTrigger()
                .withIdentity(id)
                .forJob(id)
                .startAt(new Date(when.plus(skew()).toEpochMilli()))
                .withSchedule(SimpleScheduleBuilder.simpleSchedule().withMisfireHandlingInstructionIgnoreMisfires())
                .build();
    }

    private Duration skew() {
        return Duration.between(clock.instant(), Clock.systemUTC().instant());
    }

    /**
     * Moves all triggers after a clock change. Otherwise, setting a clock back by two hours would stop all work for two
     * hours.
     */
    private void rearmIfAClockWasSet() {
        Duration skew = skew();
        if (skew.minus(armedWithSkew).abs().toSeconds() == 0) {
            return;
        }
        armedWithSkew = skew;
        try {
            for (Scheduler scheduler : List.of(timed, immediate)) {
                for (JobKey key : scheduler.getJobKeys(GroupMatcher.anyJobGroup())) {
                    JobDetail job = scheduler.getJobDetail(key);
                    if (job != null && job.getJobDataMap().get(WORK) instanceof Pending pending) {
                        scheduler.scheduleJob(
                                job, Set.of(trigger(key.getName(), pending.due(clock.instant()))), /* replace= */ true);
                    }
                }
            }
        } catch (SchedulerException e) {
            log.debug("Could not move the triggers, because Quartz has stopped", e);
        }
    }
}
