package dev.sliced.api.definitions;

import dev.sliced.api.access.Audit;
import dev.sliced.catalog.Catalog;
import dev.sliced.catalog.CatalogEditor;
import dev.sliced.catalog.Change;
import dev.sliced.catalog.Draft;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.definition.Definition;
import dev.sliced.definition.Kind;
import dev.sliced.definition.Pipeline;
import dev.sliced.definition.Problem;
import dev.sliced.definition.Refusal;
import dev.sliced.definition.json.Documents;
import dev.sliced.definition.json.Findings;
import dev.sliced.engine.ReplicaSignals;
import dev.sliced.engine.plan.Deployments;
import dev.sliced.runner.Runners;
import dev.sliced.slice.rerun.Reruns;
import dev.sliced.slice.run.Run;
import dev.sliced.slice.run.Runs;
import dev.sliced.slice.run.StopReason;
import dev.sliced.window.Window;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;
import tools.jackson.databind.node.JsonNodeFactory;
import tools.jackson.databind.node.ObjectNode;

/** Changes definitions and updates the affected slices, in one transaction under the factory's lock. */
@Component
final class Registrar {
    private static final Duration WAIT_FOR_STOPS = Duration.ofSeconds(15);

    private final Catalog catalog;
    private final CatalogEditor editor;
    private final Deployments deployments;
    private final Runs runs;
    private final Runners runners;
    private final Reruns reruns;
    private final InstallationChecks installationChecks;
    private final Audit audit;
    private final ReplicaSignals signals;
    private final Previewer previewer;

    Registrar(
            Catalog catalog,
            CatalogEditor editor,
            Deployments deployments,
            Runs runs,
            Runners runners,
            Reruns reruns,
            InstallationChecks installationChecks,
            Audit audit,
            ReplicaSignals signals,
            Previewer previewer) {
        this.previewer = previewer;
        this.catalog = catalog;
        this.editor = editor;
        this.deployments = deployments;
        this.runs = runs;
        this.runners = runners;
        this.reruns = reruns;
        this.installationChecks = installationChecks;
        this.audit = audit;
        this.signals = signals;
    }

    /** Only a dry run has a {@code preview}. */
    record Outcome(Change change, @Nullable Preview preview) {}

    Outcome put(String factoryName, List<Draft> sent, boolean dryRun, Consumer<Factory> precondition) {
        Factory known = catalog.read(factoryName);
        List<Draft> drafts =
                sent.stream().map(draft -> draft.excusingFaultsStoredIn(known)).toList();
        List<InstallationChecks.DiskCheck> diskChecks = drafts.stream()
                .map(draft -> installationChecks.readDisk(known, draft))
                .toList();
        Function<Factory, Change> edit = factory -> {
            precondition.accept(factory);
            diskChecks.forEach(diskCheck -> installationChecks.check(factory, diskCheck));
            return editor.put(factory, drafts);
        };
        return dryRun
                ? dryRun(factoryName, edit, change -> {})
                : new Outcome(change(factoryName, edit, change -> {}), /* preview= */ null);
    }

    record NewPeriod(Window period, boolean endWasGiven, boolean recalculate) {}

    PeriodChange setPeriod(
            String factoryName, String name, NewPeriod wanted, boolean dryRun, Consumer<Factory> precondition) {
        Function<Factory, Change> edit = factory -> {
            precondition.accept(factory);
            ObjectNode document = JsonNodeFactory.instance.objectNode();
            document.set(
                    "properties",
                    factory.pipeline(name)
                            .masked()
                            .put("start", wanted.period().start().toString())
                            .put("end", wanted.period().end().toString()));
            Findings findings = new Findings();
            Draft draft = new Draft("", Documents.read(document, Kind.PIPELINE, name, findings), findings);
            return editor.put(factory, List.of(draft.excusingFaultsStoredIn(factory)));
        };
        Consumer<Change> recalculate = change -> {
            if (wanted.recalculate()) {
                audit.note(
                        change.after(), Audit.Action.RERUN, "pipelines/" + name, "forceRecalc from " + wanted.period());
                reruns.recalculate(change.after(), change.after().pipeline(name).id());
            }
        };
        Function<Change, String> auditDetail = change -> ", "
                + PeriodChange.of(change, name, wanted.endWasGiven(), /* preview= */ null)
                        .summary();
        Outcome outcome = dryRun
                ? dryRun(factoryName, edit, recalculate)
                : new Outcome(change(factoryName, edit, auditDetail, recalculate), /* preview= */ null);
        return PeriodChange.of(outcome.change(), name, wanted.endWasGiven(), outcome.preview());
    }

    void pause(String factoryName, String name, boolean terminate) {
        change(factoryName, factory -> editor.pause(factory, factory.pipeline(name), /* paused= */ true), change -> {
            if (terminate) {
                audit.note(change.after(), Audit.Action.TERMINATE, "pipelines/" + name, "");
                runs.stopPipelines(
                        change.after(), List.of(change.after().pipeline(name).id()), StopReason.CANCEL);
            }
        });
    }

    void resume(String factoryName, String name) {
        change(
                factoryName,
                factory -> editor.pause(factory, factory.pipeline(name), /* paused= */ false),
                change -> {});
    }

    void delete(String factoryName, Kind kind, String name, Consumer<Factory> precondition) {
        Factory known = catalog.read(factoryName);
        Stored<?> target = known.get(kind, name);
        CatalogEditor.refuseIfUsed(known, target);
        Predicate<Run> isAffected =
                run -> run.clusterId() == target.id() || run.outputIds().contains(target.id());
        awaitStops(known, isAffected);
        change(
                factoryName,
                factory -> {
                    precondition.accept(factory);
                    refuseWhileRunning(factory, isAffected);
                    return editor.delete(factory, List.of(factory.get(kind, name)));
                },
                change -> {});
    }

    /** Deletes the pipelines first, because stopping their runs needs the cluster's linked service. */
    void deleteFactory(String name) {
        awaitStops(
                change(name, factory -> editor.delete(factory, factory.all(Pipeline.class)), change -> {})
                        .after(),
                run -> true);
        catalog.locked(name, factory -> {
            refuseWhileRunning(factory, run -> true);
            deployments.deleteHistory(factory);
            editor.deleteFactory(factory);
            audit.note(factory, Audit.Action.DELETE, "factories/" + factory.name(), "");
            return true;
        });
    }

    private Outcome dryRun(String factoryName, Function<Factory, Change> edit, Consumer<Change> afterwards) {
        Previewer.Snapshot snapshot = catalog.dryRun(factoryName, factory -> {
            Change change = edit.apply(factory);
            deployments.follow(change);
            afterwards.accept(change);
            return previewer.snapshot(change);
        });
        return new Outcome(snapshot.change(), previewer.preview(snapshot));
    }

    private Change change(String factoryName, Function<Factory, Change> edit, Consumer<Change> afterwards) {
        return change(factoryName, edit, change -> "", afterwards);
    }

    /** {@code auditDetail} is appended to the audit entry of each changed definition. */
    private Change change(
            String factoryName,
            Function<Factory, Change> edit,
            Function<Change, String> auditDetail,
            Consumer<Change> afterwards) {
        Change change = catalog.locked(factoryName, factory -> {
            Change made = edit.apply(factory);
            deployments.follow(made);
            audit.note(
                    factory,
                    made.touched().stream()
                            .filter(stored -> !isSameAsBefore(made, stored))
                            .map(stored -> auditEntry(made, stored, auditDetail.apply(made)))
                            .toList());
            afterwards.accept(made);
            return made;
        });
        signals.changed(change.after().id());
        return change;
    }

    private static boolean isSameAsBefore(Change change, Stored<?> stored) {
        return change.before()
                .find(Definition.class, stored.id())
                .equals(change.after().find(Definition.class, stored.id()));
    }

    private static Audit.Act auditEntry(Change change, Stored<?> stored, String detail) {
        Optional<Stored<Definition>> old = change.before().find(Definition.class, stored.id());
        Audit.Action action;
        if (change.after().find(Definition.class, stored.id()).isEmpty()) {
            action = Audit.Action.DELETE;
        } else if (old.isEmpty() || old.get().version() != stored.version()) {
            action = old.isEmpty() ? Audit.Action.CREATE : Audit.Action.CHANGE;
        } else {
            action = stored.paused() ? Audit.Action.PAUSE : Audit.Action.RESUME;
        }
        return new Audit.Act(
                action, stored.kind().route() + "/" + stored.name(), "version " + stored.version() + detail);
    }

    /**
     * Waits briefly for the matching runs to close. Killing a job takes a moment, and a script that deletes a pipeline
     * and then its dataset should not fail for that. A run that only waits for its log may take minutes, and is not
     * waited for.
     */
    private void awaitStops(Factory factory, Predicate<Run> isAffected) {
        long end = System.nanoTime() + WAIT_FOR_STOPS.toNanos();
        while (runs.open(factory).stream()
                        .anyMatch(row -> isAffected.test(row.run())
                                && !runners.of(row.run()).awaitsLog(row))
                && System.nanoTime() - end < 0) {
            LockSupport.parkNanos(Duration.ofMillis(100).toNanos());
        }
    }

    private void refuseWhileRunning(Factory factory, Predicate<Run> isAffected) {
        List<Problem> live = runs.open(factory).stream()
                .filter(row -> !row.progress().status().ended() && isAffected.test(row.run()))
                .map(row -> new Problem(
                        row.run().id().toString(),
                        "the run of " + row.run().pipelineName() + " for "
                                + row.run().span().windowStart() + " has not ended"))
                .limit(100)
                .toList();
        if (!live.isEmpty()) {
            throw new Refusal(
                    Refusal.Reason.CONFLICT,
                    "RunsStillLive",
                    "Runs that need this have not ended yet. Try again; if their cluster"
                            + " is gone for good, end each with POST .../runs/{id}/cancel?force=true.",
                    live);
        }
    }
}
