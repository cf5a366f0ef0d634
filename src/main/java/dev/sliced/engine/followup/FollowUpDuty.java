package dev.sliced.engine.followup;

import dev.sliced.catalog.Catalog;
import dev.sliced.engine.timer.DutyScheduler;
import dev.sliced.engine.timer.FailureIsolator;
import dev.sliced.engine.timer.PerFactoryDuty;
import dev.sliced.slice.FollowUps;
import java.time.Instant;
import java.util.Optional;
import org.springframework.boot.context.properties.bind.Name;
import org.springframework.stereotype.Component;
import org.springframework.transaction.event.TransactionalEventListener;

/** Continues the work that did not fit in earlier transactions. */
@Component
record FollowUpDuty(
        Catalog catalog, FollowUps followUps, FollowUpWork work, FailureIsolator isolator, DutyScheduler scheduler)
        implements PerFactoryDuty {
    @Override
    public Name name() {
        return Name.FOLLOW_UP;
    }

    @TransactionalEventListener
    void added(FollowUps.Added event) {
        scheduler.step(Name.FOLLOW_UP, event.factoryId());
    }

    /** Finds follow-ups that no event announced here, such as those of a replica that has stopped. */
    @Override
    public Optional<Instant> pass() {
        followUps.factories().forEach(id -> scheduler.step(Name.FOLLOW_UP, id));
        return Optional.empty();
    }

    @Override
    public void step(long factoryId) {
        isolator.run(Name.FOLLOW_UP, factoryId, selection -> {
            if (catalog.locked(factoryId, factory -> work.step(factory, selection))
                    .orElse(false)) {
                scheduler.dispatch(factoryId);
                scheduler.wake(Name.PLAN);
                scheduler.wake(Name.SENSE);
                scheduler.step(Name.FOLLOW_UP, factoryId);
            }
        });
    }
}
