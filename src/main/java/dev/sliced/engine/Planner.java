package dev.sliced.engine;

import dev.sliced.catalog.Catalog;
import dev.sliced.slice.Plans;
import java.time.Instant;
import java.util.Optional;
import org.springframework.boot.context.properties.bind.Name;
import org.springframework.stereotype.Component;

/** Plans windows as they fall due, and ends the pauses between attempts. */
@Component
record Planner(Catalog catalog, Plans plans, Duties duties) implements Duty {
    @Override
    public Name name() {
        return Name.PLAN;
    }

    @Override
    public Optional<Instant> pass() {
        Duties.forEach(plans.dueFactories(), id -> {
            if (catalog.locked(id, plans::plan).orElse(false)) {
                duties.wake(Name.SENSE);
            }
            duties.dispatch(id);
        });
        return plans.nextDue();
    }
}
