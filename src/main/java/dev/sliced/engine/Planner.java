package dev.sliced.engine;

import dev.sliced.catalog.Catalog;
import dev.sliced.slice.Plans;
import java.time.Clock;
import java.time.Instant;
import java.util.Optional;
import org.springframework.boot.context.properties.bind.Name;
import org.springframework.stereotype.Component;

/** Plans windows as they fall due, and ends the pauses between attempts. */
@Component
record Planner(Catalog catalog, Plans plans, Splitter splitter, Duties duties, Clock clock) implements FactoryDuty {
    @Override
    public Name name() {
        return Name.PLAN;
    }

    @Override
    public Optional<Instant> pass() {
        Instant now = clock.instant();
        plans.dueFactories(now).forEach(id -> duties.step(Name.PLAN, id));
        return plans.nextDueAfter(now);
    }

    @Override
    public void step(long factoryId) {
        splitter.run(Name.PLAN, factoryId, selection -> {
            if (catalog.locked(factoryId, factory -> plans.plan(factory, selection))
                    .orElse(false)) {
                duties.wake(Name.SENSE);
            }
            if (!selection.admitted().isEmpty()) {
                duties.dispatch(factoryId);
                duties.wake(Name.PLAN);
            }
        });
    }
}
