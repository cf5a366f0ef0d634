package dev.sliced.engine.track;

import static java.util.Comparator.comparing;

import dev.sliced.catalog.Task;
import dev.sliced.engine.timer.DutyScheduler;
import dev.sliced.home.EngineSettings;
import dev.sliced.runner.CopyBudget;
import dev.sliced.slice.run.Run;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import org.springframework.stereotype.Component;

/**
 * Counts the copies that this replica has claimed and not ended, so that it leaves further ones to the other replicas.
 */
@Component
final class CopySlots {
    private final Set<UUID> taken = new HashSet<>();
    private final Set<Long> waitingFactories = new LinkedHashSet<>();
    private final DutyScheduler scheduler;
    private final CopyBudget budget;
    private final int most;

    CopySlots(DutyScheduler scheduler, CopyBudget budget, EngineSettings settings) {
        this.budget = budget;
        this.scheduler = scheduler;
        this.most = settings.maxCopies();
    }

    /** The factory is dispatched again when a slot comes free, since it may fill all that are free now. */
    synchronized int free(long factoryId) {
        waitingFactories.add(factoryId);
        return most - taken.size();
    }

    /** Any other run than a copy takes no slot, and makes the copies give way. */
    synchronized void take(Run run) {
        if (Task.Host.isOfCopies(run.clusterId())) {
            taken.add(run.id());
        } else {
            budget.giveWay();
        }
    }

    /** The run's own factory is woken last, so that a backfill does not keep the slots to itself. */
    void release(Run run) {
        List<Long> toWake;
        synchronized (this) {
            if (!taken.remove(run.id())) {
                return;
            }
            toWake = waitingFactories.stream()
                    .sorted(comparing(id -> id == run.factoryId()))
                    .toList();
            waitingFactories.clear();
        }
        toWake.forEach(scheduler::dispatch);
    }
}
