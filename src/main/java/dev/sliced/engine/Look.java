package dev.sliced.engine;

import dev.sliced.cluster.Application;
import dev.sliced.cluster.Batch;
import dev.sliced.cluster.Cluster;
import dev.sliced.cluster.Sight;
import dev.sliced.slice.Progress;
import dev.sliced.slice.Run;
import org.jspecify.annotations.Nullable;

/**
 * What Livy and YARN say of one run at one moment. {@code batch} is absent if its id now belongs to another, and
 * {@code proven} says that the batch is known, not merely presumed, to be this run's.
 */
record Look(Sight<Batch> batch, Sight<Application> application, boolean proven) {
    private static final Sight<Application> NOT_ASKED = Sight.blind("there was no need to ask");

    static Look atLivyOnly(Cluster cluster, Flight flight) {
        String batchId = flight.progress.batchId();
        String appId = flight.progress.appId();
        Sight<Batch> batch =
                batchId != null ? cluster.livy().byId(batchId) : cluster.livy().byName(flight.run.batchName());
        if (batch.isBlind() && appId != null) {
            batch = cluster.livy().byApplication(appId);
        }
        batch = batch.then(found -> contradicts(found, flight) ? Sight.absent() : Sight.found(found));
        Batch seen = batch.value();
        return new Look(
                batch,
                NOT_ASKED,
                seen != null && (seen.name() != null || (appId != null && appId.equals(seen.appId()))));
    }

    /** Asks YARN only when Livy's word is not enough, or {@code askYarn} says so. */
    static Look at(Cluster cluster, Flight flight, boolean askYarn) {
        Run run = flight.run;
        String appId = flight.progress.appId();
        Look livy = atLivyOnly(cluster, flight);
        Sight<Batch> batch = livy.batch();
        Batch seen = batch.value();
        boolean proven = livy.proven();
        boolean livyIsEnough = seen == null ? batch.isDown() : proven && !seen.finished() && !seen.looksLikeGhost();
        if (livyIsEnough && !askYarn) {
            return livy;
        }
        Sight<Application> application =
                appId == null ? cluster.yarn().byTag(run.tag()) : cluster.yarn().byId(appId);
        if (application.isAbsent() && appId == null && seen != null && seen.appId() != null) {
            // A YARN that leaves an application out of its lists still shows it by id.
            Sight<Application> ofBatch = cluster.yarn().byId(seen.appId());
            application = proven ? ofBatch : ifOurs(ofBatch, run);
        }
        Application app = application.value();
        if (batch.isBlind() && app != null) {
            // Livy 0.5 knows no names, but lists each batch's application.
            Sight<Batch> byApplication = cluster.livy().byApplication(app.id());
            return new Look(byApplication, application, byApplication.value() != null);
        }
        if (seen != null && !proven && seen.appId() != null && (app != null || application.isAbsent())) {
            boolean same = app != null && app.id().equals(seen.appId());
            return new Look(same ? batch : Sight.absent(), application, same);
        }
        return new Look(batch, application, proven);
    }

    /** Absent only if the application's tags show that it is another's. */
    private static Sight<Application> ifOurs(Sight<Application> sight, Run run) {
        Application found = sight.value();
        if (sight.isAbsent() || (found != null && found.tags().isEmpty())) {
            return Sight.blind("it does not show the application that Livy names");
        }
        return found == null || found.tags().contains(run.tag()) ? sight : Sight.absent();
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
    Batch realBatch(Progress progress) {
        Batch seen = batch.value();
        return seen != null && progress.batchId() == null && seen.looksLikeGhost() && application.value() == null
                ? null
                : seen;
    }

    boolean askedYarn() {
        return !application.equals(NOT_ASKED);
    }

    /** An id alone is enough only while Livy cannot have restarted. */
    boolean mayDelete(Progress progress) {
        return batch.value() != null && (proven || !progress.livyWasAway());
    }

    /** The application's id, if it is safe to store as this run's. */
    @Nullable
    String appId(Progress progress) {
        if (application.value() != null) {
            return application.value().id();
        }
        return batch.value() != null && (proven || (application.isBlind() && !progress.livyWasAway()))
                ? batch.value().appId()
                : null;
    }
}
