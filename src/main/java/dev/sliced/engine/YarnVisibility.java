package dev.sliced.engine;

import dev.sliced.cluster.Application;
import dev.sliced.cluster.Cluster;
import dev.sliced.cluster.Sight;
import dev.sliced.slice.Run;
import dev.sliced.slice.Runs;
import org.springframework.stereotype.Component;

/**
 * Finds out whether YARN's "no application has this tag" is proof. With {@code yarn.webapp.filter-entity-list-by-user}
 * it lists only what the caller may view, and does not say that it hides anything.
 */
@Component
record YarnVisibility(Runs runs) {
    /** Finds true if YARN lists, now, the application of another run that was submitted in the same way. */
    Sight<Boolean> showsRunsLike(Run run, Cluster cluster) {
        for (Run witness : runs.submittedLike(run)) {
            Sight<Application> listed = cluster.yarn().byTag(witness.tag());
            if (!listed.isAbsent()) {
                return listed.then(application -> Sight.found(true));
            }
        }
        return Sight.found(false);
    }
}
