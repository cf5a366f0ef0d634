package dev.sliced.engine.track;

import dev.sliced.runner.livy.client.Application;
import dev.sliced.runner.livy.client.Batch;
import dev.sliced.runner.livy.client.ClusterClient;
import dev.sliced.runner.livy.client.Lookup;
import dev.sliced.slice.run.Run;
import dev.sliced.slice.run.RunProgress;
import org.jspecify.annotations.Nullable;

/**
 * What Livy and YARN say of one run at one moment. {@code batch} is absent if its id now belongs to another, and
 * {@code proven} says that the batch is known, not merely presumed, to be this run's.
 */
record Look(Lookup<Batch> batch, Lookup<Application> application, boolean proven) {
    private static final Lookup<Application> NOT_ASKED = Lookup.unanswerable("there was no need to ask");

    static Look atLivyOnly(ClusterClient cluster, Flight flight) {
        String batchId = flight.progress.batchId();
        String appId = flight.progress.appId();
        Lookup<Batch> batch =
                batchId != null ? cluster.livy().byId(batchId) : cluster.livy().byName(flight.run.batchName());
        if (batch.isUnanswerable() && appId != null) {
            batch = cluster.livy().byApplication(appId);
        }
        batch = batch.then(found -> contradicts(found, flight) ? Lookup.absent() : Lookup.found(found));
        Batch seen = batch.value();
        return new Look(
                batch,
                NOT_ASKED,
                seen != null && (seen.name() != null || (appId != null && appId.equals(seen.appId()))));
    }

    /** Asks YARN only when Livy's word is not enough, or {@code askYarn} says so. */
    static Look at(ClusterClient cluster, Flight flight, boolean askYarn) {
        Run run = flight.run;
        String appId = flight.progress.appId();
        Look livy = atLivyOnly(cluster, flight);
        Lookup<Batch> batch = livy.batch();
        Batch seen = batch.value();
        boolean proven = livy.proven();
        boolean livyIsEnough = seen == null ? batch.isDown() : proven && !seen.finished() && !seen.looksLikeGhost();
        if (livyIsEnough && !askYarn) {
            return livy;
        }
        Lookup<Application> application =
                appId == null ? cluster.yarn().byTag(run.tag()) : cluster.yarn().byId(appId);
        if (application.isAbsent() && appId == null && seen != null && seen.appId() != null) {
            // A YARN that leaves an application out of its lists still shows it by id.
            Lookup<Application> ofBatch = cluster.yarn().byId(seen.appId());
            application = proven ? ofBatch : ifOurs(ofBatch, run);
        }
        Application app = application.value();
        if (batch.isUnanswerable() && app != null) {
            // Livy 0.5 knows no names, but lists each batch's application.
            Lookup<Batch> byApplication = cluster.livy().byApplication(app.id());
            return new Look(byApplication, application, byApplication.value() != null);
        }
        if (seen != null && !proven && seen.appId() != null && (app != null || application.isAbsent())) {
            boolean same = app != null && app.id().equals(seen.appId());
            return new Look(same ? batch : Lookup.absent(), application, same);
        }
        return new Look(batch, application, proven);
    }

    /** Absent only if the application's tags show that it is another's. */
    private static Lookup<Application> ifOurs(Lookup<Application> lookup, Run run) {
        Application found = lookup.value();
        if (lookup.isAbsent() || (found != null && found.tags().isEmpty())) {
            return Lookup.unanswerable("it does not show the application that Livy names");
        }
        return found == null || found.tags().contains(run.tag()) ? lookup : Lookup.absent();
    }

    private static boolean contradicts(Batch batch, Flight flight) {
        if (batch.name() != null) {
            return !batch.name().equals(flight.run.batchName());
        }
        String appId = flight.progress.appId();
        return flight.idReused
                || (appId != null
                        && !batch.bare()
                        && (batch.appId() == null ? batch.finished() : !appId.equals(batch.appId())));
    }

    /** The batch, unless it may be the ghost of a refused POST. */
    @Nullable
    Batch realBatch(RunProgress progress) {
        Batch seen = batch.value();
        return seen != null && progress.batchId() == null && seen.looksLikeGhost() && application.value() == null
                ? null
                : seen;
    }

    boolean askedYarn() {
        return !application.equals(NOT_ASKED);
    }

    /** An id alone is enough only while Livy cannot have restarted. */
    boolean mayDelete(RunProgress progress) {
        return batch.value() != null && (proven || !progress.livyWasAway());
    }

    /** The application's id, if it is safe to store as this run's. */
    @Nullable
    String appId(RunProgress progress) {
        if (application.value() != null) {
            return application.value().id();
        }
        return batch.value() != null && (proven || (application.isUnanswerable() && !progress.livyWasAway()))
                ? batch.value().appId()
                : null;
    }
}
