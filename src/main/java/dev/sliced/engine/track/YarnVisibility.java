package dev.sliced.engine.track;

import dev.sliced.runner.livy.client.Application;
import dev.sliced.runner.livy.client.ClusterClient;
import dev.sliced.runner.livy.client.Lookup;
import dev.sliced.slice.run.Run;
import dev.sliced.slice.run.Runs;
import org.springframework.stereotype.Component;

/**
 * Finds out whether YARN's "no application has this tag" is proof. With {@code yarn.webapp.filter-entity-list-by-user}
 * it lists only what the caller may view, and does not say that it hides anything.
 */
@Component
record YarnVisibility(Runs runs) {
    /** Finds true if YARN lists, now, the application of another run that was submitted in the same way. */
    Lookup<Boolean> showsRunsLike(Run run, ClusterClient cluster) {
        for (Run witness : runs.submittedLike(run)) {
            Lookup<Application> listed = cluster.yarn().byTag(witness.tag());
            if (!listed.isAbsent()) {
                return listed.then(application -> Lookup.found(true));
            }
        }
        return Lookup.found(false);
    }
}
