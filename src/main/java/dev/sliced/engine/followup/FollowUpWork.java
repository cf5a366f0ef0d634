package dev.sliced.engine.followup;

import dev.sliced.catalog.Factory;
import dev.sliced.slice.FollowUp;
import dev.sliced.slice.FollowUps;
import dev.sliced.slice.WorkSelection;
import dev.sliced.slice.dependency.Dependencies;
import dev.sliced.slice.dependency.Parking;
import dev.sliced.slice.dependency.Staleness;
import dev.sliced.slice.rerun.StaleReruns;
import dev.sliced.slice.run.RunEndings;
import dev.sliced.slice.transition.Skips;
import java.util.List;
import java.util.Optional;
import org.springframework.stereotype.Component;

/** Does a bounded share of a factory's follow-ups. */
@Component
final class FollowUpWork {
    private static final int FOLLOW_UPS_AT_ONCE = 20;

    private final FollowUps followUps;
    private final RunEndings endings;
    private final Parking parking;
    private final Staleness staleness;
    private final UpgradeRepairs repairs;
    private final Skips skips;
    private final StaleReruns staleReruns;

    FollowUpWork(
            FollowUps followUps,
            RunEndings endings,
            Parking parking,
            Staleness staleness,
            UpgradeRepairs repairs,
            Skips skips,
            StaleReruns staleReruns) {
        this.skips = skips;
        this.staleReruns = staleReruns;
        this.followUps = followUps;
        this.endings = endings;
        this.parking = parking;
        this.staleness = staleness;
        this.repairs = repairs;
    }

    /** Returns whether there was any follow-up to do. */
    boolean step(Factory factory, WorkSelection selection) {
        List<FollowUp> next = followUps.next(factory, FOLLOW_UPS_AT_ONCE, selection);
        for (FollowUp work : next) {
            if (selection.underTest().size() == 1 && split(factory, work)) {
                continue;
            }
            int rows = Math.max(1, followUps.rows(FollowUps.When.AT_ONCE) / next.size());
            followUps.advance(
                    work,
                    switch (work.kind()) {
                        case END_RUN -> {
                            endings.moveSlicesOf(factory, work.span(), selection.followUps());
                            yield Optional.empty();
                        }
                        case WAKE -> parking.wakeMore(factory, work.span(), rows);
                        case RECONSIDER -> parking.reconsider(factory, work.span(), rows);
                        case FIND_STALE -> staleness.findMore(factory, work, rows);
                        case MARK_STALE -> staleness.markMore(work, rows);
                        case REPAIR -> repairs.repair(factory, work.span(), rows);
                        case SKIP -> skips.skipMore(factory, work.span(), rows, selection.followUps());
                        case RERUN_STALE -> staleReruns.queueMore(factory, work.span(), rows, selection.followUps());
                    });
        }
        staleness.askForReruns(
                factory,
                next.stream()
                        .filter(work ->
                                work.kind() == FollowUp.Kind.FIND_STALE || work.kind() == FollowUp.Kind.MARK_STALE)
                        .map(FollowUp::span)
                        .toList());
        return !next.isEmpty();
    }

    /**
     * Splits a follow-up that {@code FailureIsolator} suspects, so that the failing slice ends up with a follow-up of
     * its own. Returns false if it cannot be split further.
     */
    private boolean split(Factory factory, FollowUp work) {
        if (work.kind() != FollowUp.Kind.WAKE) {
            return followUps.halve(work);
        }
        followUps.add(
                factory,
                factory.consumers(work.span().datasetId()).stream()
                        .flatMap(task -> Dependencies.withSiblings(task, task.period()))
                        .map(readers -> FollowUp.of(FollowUp.Kind.RECONSIDER, readers))
                        .toList());
        followUps.advance(work, Optional.empty());
        return true;
    }
}
