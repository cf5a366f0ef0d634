package dev.sliced.engine;

import static java.util.Objects.requireNonNull;

import java.time.Clock;
import java.time.Instant;
import java.util.Date;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;
import org.quartz.Job;
import org.quartz.JobBuilder;
import org.quartz.JobDataMap;
import org.quartz.JobExecutionContext;
import org.quartz.Scheduler;
import org.quartz.SchedulerException;
import org.quartz.SimpleScheduleBuilder;
import org.quartz.TriggerBuilder;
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
 * One-off Quartz jobs in its in-memory store. All lasting state is in our own tables.
 *
 * <p>Work for now has a scheduler of its own, because one whose next trigger is under 7 ms away waits for that trigger,
 * even if an earlier one arrives.
 */
@Component
final class QuartzJobs implements Jobs, DisposableBean {
    private static final Logger log = LoggerFactory.getLogger(QuartzJobs.class);
    private static final String WORK = "work";

    private final Scheduler timed;
    private final Scheduler immediate;
    private final Clock clock;
    private final AtomicLong counter = new AtomicLong();

    /** Calls the method that the job was given. */
    private static final class Call implements Job {
        @Override
        public void execute(JobExecutionContext context) {
            ((Runnable) requireNonNull(context.getMergedJobDataMap().get(WORK))).run();
        }
    }

    @Configuration(proxyBeanMethods = false)
    static class Threads {
        /** A fixed pool would let one hanging cluster take every thread. {@link Lanes} sets the limits instead. */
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

    QuartzJobs(Scheduler timed, @Qualifier("threadsOnDemand") SchedulerFactoryBeanCustomizer threads, Clock clock)
            throws Exception {
        this.timed = timed;
        this.clock = clock;
        SchedulerFactoryBean factory = new SchedulerFactoryBean();
        factory.setSchedulerName("sliced-now");
        threads.customize(factory);
        factory.afterPropertiesSet();
        this.immediate = factory.getScheduler();
        immediate.start();
    }

    @Override
    public void destroy() throws SchedulerException {
        immediate.shutdown();
    }

    @Override
    @SuppressWarnings("JavaUtilDate") // Quartz takes nothing else.
    public void at(Instant when, String name, Runnable work) {
        String id = name + "-" + counter.incrementAndGet();
        try {
            (when.isAfter(clock.instant()) ? timed : immediate)
                    .scheduleJob(
                            JobBuilder.newJob(Call.class)
                                    .withIdentity(id)
                                    .usingJobData(new JobDataMap(Map.of(WORK, work)))
                                    .build(),
                            TriggerBuilder.newTrigger()
                                    .withIdentity(id)
                                    .startAt(new Date(when.toEpochMilli()))
                                    .withSchedule(SimpleScheduleBuilder.simpleSchedule()
                                            .withMisfireHandlingInstructionIgnoreMisfires())
                                    .build());
        } catch (SchedulerException e) {
            log.debug("Dropped the job {}, because Quartz has stopped", id);
        }
    }
}
