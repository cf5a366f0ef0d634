package dev.sliced.slice.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sliced.fake.FakeJob;
import dev.sliced.slice.simulation.FactoryDefinitions.Pipeline;
import dev.sliced.slice.simulation.ModelSlices.Slice;
import dev.sliced.support.Api;
import dev.sliced.support.Definitions;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceTestBase;
import dev.sliced.support.SettableTransactionLimit;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Random factories and random events, judged against {@link Model} after each step. {@code -Dsimulation.seeds=2000} runs
 * more seeds, and {@code -Dsimulation.firstSeed} starts at another.
 */
class SimulationTest extends ServiceTestBase {
    private static final int STEPS = 40;
    private static final int DATASETS = 6;

    private final List<String> steps = new ArrayList<>();
    private final Model model = new Model();
    private final List<Pipeline> deleted = new ArrayList<>();
    private SeededRandom dice;
    private RandomEdits edits;
    private ModelChecker referee;

    static LongStream seeds() {
        long first = Long.getLong("simulation.firstSeed", 1);
        return LongStream.range(first, first + Long.getLong("simulation.seeds", 30));
    }

    @ParameterizedTest(name = "seed {0}")
    @MethodSource("seeds")
    void theServiceAgreesWithTheModel(long seed) {
        dice = new SeededRandom(seed);
        edits = new RandomEdits(dice);
        referee = new ModelChecker(model, api, cluster, dice, steps);
        cluster.script = job -> job.deafToLivysKill = job.deafToYarnsKill = dice.oneIn(2);
        try {
            simulate();
        } catch (AssertionError | RuntimeException e) {
            throw new AssertionError(
                    "Seed " + seed + " failed: " + e.getMessage() + "\nTimes are hours since 1 March. The steps:\n"
                            + String.join("\n", steps),
                    e);
        } finally {
            cluster.running().forEach(FakeJob::kill);
        }
    }

    private void simulate() {
        if (dice.oneIn(2)) {
            tell("all but the first row of what follows from a transaction is left to later ones");
            service.bean(SettableTransactionLimit.class).set(1);
        }
        fillTheFactory();
        List<Runnable> events = Stream.of(
                        Collections.<Runnable>nCopies(16, this::endAJob),
                        Collections.<Runnable>nCopies(12, () -> deploy(edits.any(model.factory))),
                        Collections.<Runnable>nCopies(3, this::setSlices),
                        Collections.<Runnable>nCopies(3, this::rerun),
                        Collections.<Runnable>nCopies(3, this::letTimePass),
                        Collections.<Runnable>nCopies(2, this::deliver),
                        Collections.<Runnable>nCopies(2, this::letKillsThrough),
                        Collections.<Runnable>nCopies(2, this::deleteAPipeline),
                        Collections.<Runnable>nCopies(2, this::bringAPipelineBack),
                        List.<Runnable>of(
                                this::cancel,
                                this::pauseOrResume,
                                this::changeACluster,
                                this::rebuildADataset,
                                this::restartOrRebuild))
                .flatMap(List::stream)
                .toList();
        for (int step = 0; step < STEPS; step++) {
            dice.pick(events).run();
            check();
        }
        rerunAboveASkippedSlice();
    }

    /** Chance alone seldom puts a Skipped slice between two Ready ones. */
    private void rerunAboveASkippedSlice() {
        List<List<Slice>> chains = model.slices.all().stream()
                .filter(first -> first.window.start() >= FactoryDefinitions.ORIGIN && first.window.end() <= 24 * 60)
                .filter(first -> model.factory
                        .makerOf(first.dataset, first.window.start())
                        .isPresent())
                .flatMap(first ->
                        madeFrom(first).flatMap(second -> madeFrom(second).map(third -> List.of(first, second, third))))
                .toList();
        if (chains.isEmpty()) {
            return;
        }
        List<Slice> chain = dice.pick(chains);
        for (int i = 0; i < chain.size(); i++) {
            set(chain.get(i).dataset, chain.get(i).window, i == 1 ? "Skipped" : "Ready");
            check();
        }
        rerun(chain.get(0).dataset, chain.get(0).window, List.of("Ready"), true);
        check();
    }

    private Stream<Slice> madeFrom(Slice input) {
        return model.readers(input).stream()
                .map(reader -> model.outputs(reader.maker(), reader.window()).get(0));
    }

    private void fillTheFactory() {
        RandomEdits.CLUSTERS.forEach(this::putCluster);
        IntStream.range(0, DATASETS).forEach(this::createDataset);
        for (int i = 0; i < 4; i++) {
            deploy(edits.withAPipelineMore(model.factory));
            check();
        }
    }

    private void check() {
        Instant firstLook = clock.instant().plusSeconds(5);
        catchUp();
        referee.judge(firstLook, clock.instant());
        if (dice.oneIn(3)) {
            sweep();
        }
        assertThat(takeHealed()).as("slices that only the sweep set going").isEmpty();
    }

    /** A job that is killed at one poll is seen to have ended at the next. */
    private void catchUp() {
        int ended;
        do {
            ended = cluster.jobCount() - cluster.running().size();
            jumpTo(clock.instant().plusSeconds(5));
        } while (ended != cluster.jobCount() - cluster.running().size());
    }

    private void tell(String step) {
        steps.add(clock.instant() + " " + step);
    }

    private void putCluster(String name) {
        model.slots.put(name, 2 + dice.below(5));
        tell("cluster " + name + " has " + model.slots.get(name) + " slots");
        put(
                "linkedservices/" + name,
                Definitions.service(
                        "Livy",
                        "url:'%1$s', yarnUrl:'%1$s', linkedServiceName:'store', maxConcurrentBatches:%2$d"
                                .formatted(cluster.url(), model.slots.get(name))));
    }

    private void changeACluster() {
        String name = dice.pick(RandomEdits.CLUSTERS);
        if (model.factory.makers().stream()
                .noneMatch(maker -> maker.policy().cluster().equals(name))) {
            deleteWhileJobsEnd(
                    "linkedservices/" + name,
                    job -> job.maker.policy().cluster().equals(name));
            check();
        }
        putCluster(name);
    }

    private void createDataset(int number) {
        FactoryDefinitions after = model.factory.copy();
        after.lengths.put(number, 60 * dice.pick(List.of(1, 1, 1, 1, 2, 3)));
        if (number == 0 && dice.oneIn(2)) {
            after.external.add(number);
        }
        deploy(after);
        set(number, FactoryDefinitions.PREHISTORY, "Ready");
    }

    /** Sends all that differs, in one call. */
    private void deploy(FactoryDefinitions after) {
        FactoryDefinitions before = model.factory;
        List<String> documents = new ArrayList<>();
        after.lengths.forEach((number, length) -> {
            if (!before.lengths.containsKey(number)
                    || before.external.contains(number) != after.external.contains(number)) {
                tell("put d" + number + ", of " + length / 60 + " h"
                        + (after.external.contains(number) ? ", external" : ""));
                documents.add(after.datasetJson(number));
            }
        });
        after.pipelines.forEach((name, pipeline) -> {
            if (!pipeline.equals(before.pipelines.get(name))) {
                tell("put " + pipeline);
                documents.add(FactoryDefinitions.json(pipeline));
            }
        });
        if (!documents.isEmpty()) {
            settled(api.post("apply", documents.toString()));
            model.deploy(after);
        }
    }

    private void deleteAPipeline() {
        if (model.factory.pipelines.size() < 2) {
            return;
        }
        Pipeline pipeline = dice.pick(model.factory.pipelines.values());
        delete(pipeline);
        if (dice.oneIn(3)) {
            check();
            FactoryDefinitions after = model.factory.copy();
            after.external.add(pipeline.activities().get(0).outputs().get(0));
            if (after.isValid()) {
                deploy(after);
            }
        }
    }

    private void delete(Pipeline pipeline) {
        tell("delete " + pipeline.name());
        settled(api.delete("pipelines/" + pipeline.name()));
        FactoryDefinitions after = model.factory.copy();
        after.pipelines.remove(pipeline.name());
        model.deploy(after);
        deleted.add(pipeline);
    }

    private void bringAPipelineBack() {
        FactoryDefinitions after = model.factory.copy();
        if (!deleted.isEmpty()) {
            Pipeline pipeline = deleted.remove(deleted.size() - 1);
            after.pipelines.putIfAbsent(pipeline.name(), pipeline);
        }
        deploy(
                after.isValid() && !after.pipelines.equals(model.factory.pipelines)
                        ? after
                        : edits.withAPipelineMore(model.factory));
    }

    /** Deletes a dataset with all that uses it, and creates it again, perhaps on another grid. */
    private void rebuildADataset() {
        int number = dice.below(DATASETS);
        for (Pipeline pipeline : List.copyOf(model.factory.pipelines.values())) {
            if (model.factory.uses(pipeline, number)) {
                delete(pipeline);
                check();
            }
        }
        deleteWhileJobsEnd("datasets/d" + number, job -> job.maker.outputs().contains(number));
        FactoryDefinitions after = model.factory.copy();
        after.lengths.remove(number);
        after.external.remove(number);
        model.deploy(after);
        check();
        createDataset(number);
        bringAPipelineBack();
    }

    private void rebuildTheFactory() {
        tell("delete the factory");
        CompletableFuture<Api.Reply> answer = CompletableFuture.supplyAsync(() -> api.delete(""));
        await().pollInterval(Duration.ofMillis(10))
                .until(() -> answer.isDone()
                        || api.get("pipelines").json().path("value").isEmpty());
        letKillsThrough();
        catchUpUntil(answer);
        model.deploy(new FactoryDefinitions());
        put("", "");
        put("linkedservices/store", Definitions.service("OnPremisesFileServer", "host:'" + store + "'"));
        deleted.clear();
        check();
        fillTheFactory();
    }

    /** The call waits for the jobs that it concerns. Those that are being killed die meanwhile, and the others succeed. */
    private void deleteWhileJobsEnd(String path, Predicate<Model.Job> concerned) {
        tell("delete " + path);
        CompletableFuture<Api.Reply> answer = CompletableFuture.supplyAsync(() -> api.delete(path));
        for (Model.Job job : model.jobs.stream().filter(concerned).toList()) {
            job.fake.deafToLivysKill = job.fake.deafToYarnsKill = false;
            if (!job.stopping) {
                job.fake.succeed();
            }
        }
        catchUpUntil(answer);
    }

    /** The second round lets the batches of the ended runs be deleted, which the answer waits for too. */
    private void catchUpUntil(CompletableFuture<Api.Reply> answer) {
        catchUp();
        catchUp();
        settled(answer.join());
    }

    private void endAJob() {
        if (model.jobs.isEmpty()) {
            dice.pick(List.<Runnable>of(this::deliver, this::rerun, this::letTimePass, this::bringAPipelineBack))
                    .run();
        } else {
            dice.pick(model.jobs).fake.endIn(Duration.ZERO, !dice.oneIn(5));
        }
    }

    private void letKillsThrough() {
        tell("the cluster takes kills");
        model.jobs.forEach(job -> job.fake.deafToLivysKill = job.fake.deafToYarnsKill = false);
    }

    private void letTimePass() {
        jumpTo(clock.instant().plus(Duration.ofMinutes(11 + dice.below(50))));
        tell("time has passed");
    }

    private void restartOrRebuild() {
        if (dice.oneIn(8)) {
            rebuildTheFactory();
            return;
        }
        tell("restart");
        service.stopEngine();
        service.startEngine();
    }

    private void deliver() {
        for (int dataset : model.factory.external) {
            MinuteRange range = dice.oneIn(2) ? MinuteRange.ofHours(18, 30) : range();
            tell("deliver d" + dataset + " " + range);
            for (MinuteRange window : range.cut(60)) {
                Scratch.write(
                        store.resolve("d%d/2024-03-0%d/%02d/part"
                                .formatted(dataset, 1 + window.start() / 1440, window.start() / 60 % 24)),
                        "x");
                referee.delivered.add(List.of(dataset, window.start()));
            }
        }
        letTimePass();
    }

    private MinuteRange range() {
        int from = 18 + dice.below(8);
        return MinuteRange.ofHours(from, from + dice.pick(List.of(1, 1, 2, 6)));
    }

    private void cancel() {
        if (model.jobs.isEmpty()) {
            return;
        }
        Model.Job job = dice.pick(model.jobs);
        tell("cancel " + job.fake.label() + " " + job.window);
        post("runs/" + job.fake.conf("spark.yarn.tags").substring("sliced-".length()) + "/cancel");
        model.cancel(job);
    }

    private void pauseOrResume() {
        if (model.factory.pipelines.isEmpty()) {
            return;
        }
        String name = dice.pick(model.paused.isEmpty() ? model.factory.pipelines.keySet() : model.paused);
        boolean terminate = dice.oneIn(2);
        String call = name + (model.paused.contains(name) ? "/resume" : "/pause?terminateExecutions=" + terminate);
        tell(call);
        post("pipelines/" + call);
        if (!model.paused.remove(name) && model.paused.add(name) && terminate) {
            model.jobs.stream()
                    .filter(job -> !job.orphan && job.maker.pipeline().name().equals(name))
                    .forEach(job -> model.stopUnlessStopping(job, Model.CANCEL));
        }
    }

    private void setSlices() {
        set(
                dice.below(DATASETS),
                range(),
                dice.pick(List.of("Waiting", "Waiting", "Ready", "Ready", "Failed", "Skipped")));
    }

    private void set(int dataset, MinuteRange range, String state) {
        tell("set d" + dataset + " " + range + " to " + state);
        Api.Reply reply =
                api.put("datasets/d" + dataset + "/slices/setstatus?" + range.query(), "{SliceState:'" + state + "'}");
        Set<Slice> chosen = model.withSiblings(model.slices.in(dataset, range));
        if (model.factory.makersOf(dataset).isEmpty() && !state.equals("Waiting")) {
            List<MinuteRange> windows = range.cut(model.factory.lengths.get(dataset));
            List<MinuteRange> readyBefore = windows.stream()
                    .filter(window -> model.slices.isReady(dataset, window))
                    .toList();
            model.slices.makeRoom(dataset, windows);
            readyBefore.forEach(window -> model.slices.obtain(dataset, window).state = "Ready");
            windows.forEach(window -> chosen.add(model.slices.obtain(dataset, window)));
        }
        if (state.equals("Skipped") || state.equals("Failed")) {
            chosen.removeIf(sibling -> sibling.is("Ready")
                    && model.slices
                            .at(dataset, sibling.window.start())
                            .orElseThrow()
                            .is("Waiting"));
        }
        if (chosen.isEmpty() && !model.factory.external.contains(dataset)) {
            reply.refused(412);
        } else {
            settled(reply);
            model.setAll(chosen, state);
        }
    }

    private void rerun() {
        int dataset = dice.below(DATASETS);
        MinuteRange range = range();
        List<String> states = dice.pick(
                List.of(List.of("Failed"), List.of("Ready"), List.of("Ready", "Failed", "InProgress", "Skipped")));
        rerun(dataset, range, states, !dice.oneIn(3));
    }

    private void rerun(int dataset, MinuteRange asked, List<String> states, boolean downstream) {
        MinuteRange range = asked.widenedTo(model.factory.lengths.get(dataset));
        tell("rerun d" + dataset + " " + range + " " + states + (downstream ? " with downstream" : ""));
        Set<Slice> chosen = model.withSiblings(model.slices.in(dataset, range).stream()
                .filter(slice -> states.contains(slice.state))
                .toList());
        post("rerun?dataset=d" + dataset + "&" + range.query() + "&state=" + String.join(",", states) + "&downstream="
                + downstream);
        model.setAll(downstream ? model.withDownstream(chosen, clock.instant()) : chosen, "Waiting");
    }
}
