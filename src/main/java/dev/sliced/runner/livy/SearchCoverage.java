package dev.sliced.runner.livy;

import dev.sliced.runner.livy.client.Lookup;

/**
 * How much it proves that the {@link LostPostSearch} has found nothing.
 *
 * @param timeIsUp the search has lasted for the whole lookup time-out
 * @param livyWouldRemember had the POST made a batch, Livy would still have had it when it was first asked
 * @param yarnWouldRemember the same, for YARN and an application
 * @param yarnListing whether YARN is known to list applications like this run's
 */
record SearchCoverage(
        boolean timeIsUp, boolean livyWouldRemember, boolean yarnWouldRemember, Lookup<Boolean> yarnListing) {
    boolean yarnListsOurJobs() {
        return Boolean.TRUE.equals(yarnListing.value());
    }
}
