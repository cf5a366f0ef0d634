package dev.sliced.slice.simulation;

import static java.util.Comparator.comparing;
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
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Applies random events to random factories, and checks the service against {@link Model} after each step.
 * {@code -Dsimulation.seeds=2000} runs more seeds, and {@code -Dsimulation.firstSeed} sets the first seed.
 */
class SimulationTest extends ServiceTestBase {
    private static final int STEPS = 40;
    private static final int DATASETS = 6;

    private final List<String> steps = new ArrayList<>();
    private final Model model = new Model();
    private final List<Pipeline> deleted = new ArrayList<>();
    private SeededRandom random;
    private RandomEdits edits;
    private ModelChecker checker;
    private boolean withOptIns;
    private int overrides;

    static LongStream seeds() {
        long first = Long.getLong("simulation.firstSeed", 1);
        return LongStream.range(first, first + Long.getLong("simulation.seeds", 6));
    }

    @ParameterizedTest(name = "seed {0}")
    @MethodSource("seeds")
    void theServiceAgreesWithTheModel(long seed) {
        run(seed);
    }

    /**
     * Adds cron grids, optional inputs, late data, overrides, and the policies that skip, rerun, back off and pause.
     */
    @ParameterizedTest(name = "seed {0}")
    @MethodSource("seeds")
    void theServiceAgreesWithTheModelUnderEveryOptIn(long seed) {
        withOptIns = true;
        run(seed);
    }

    private void run(long seed) {
        random = new SeededRandom(seed);
        edits = new RandomEdits(random, withOptIns);
        checker = new ModelChecker(model, api, cluster, random, steps);
        cluster.script = job -> job.ignoresLivyKill = job.ignoresYarnKill = random.oneIn(2);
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
        if (random.oneIn(2)) {
            logStep("all but the first row of what follows from a transaction is left to later ones");
            service.bean(SettableTransactionLimit.class).set(1);
        }
        fillTheFactory();
        List<Runnable> events = Stream.of(
                        Collections.<Runnable>nCopies(16, this::endAJob),
                        Collections.<Runnable>nCopies(12, () -> deploy(edits.any(model.factory))),
                        Collections.<Runnable>nCopies(3, this::setSlices),
                        Collections.<Runnable>nCopies(3, this::rerun),
                        Collections.<Runnable>nCopies(3, this::letTimePass),
                        Collections.<Runnable>nCopies(withOptIns ? 6 : 2, this::deliver),
                        Collections.<Runnable>nCopies(withOptIns ? 5 : 0, this::breakAJob),
                        Collections.<Runnable>nCopies(withOptIns ? 4 : 0, this::skipAndTakeBack),
                        Collections.<Runnable>nCopies(2, this::acceptKills),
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
            random.pick(events).run();
            check();
        }
        rerunAboveASkippedSlice();
    }

    /** Random events seldom put a Skipped slice between two Ready slices of a chain, so this sets that case up. */
    private void rerunAboveASkippedSlice() {
        List<List<Slice>> chains = model.slices.all().stream()
                .filter(first -> first.window.start() >= FactoryDefinitions.ORIGIN && first.window.end() <= 24 * 60)
                .filter(first -> model.factory
                        .producerOf(first.dataset, first.window.start())
                        .isPresent())
                .flatMap(first ->
                        madeFrom(first).flatMap(second -> madeFrom(second).map(third -> List.of(first, second, third))))
                .toList();
        if (chains.isEmpty()) {
            return;
        }
        List<Slice> chain = random.pick(chains);
        for (int i = 0; i < chain.size(); i++) {
            set(chain.get(i).dataset, chain.get(i).window, i == 1 ? "Skipped" : "Ready");
            check();
        }
        rerun(chain.get(0).dataset, chain.get(0).window, List.of("Ready"), /* downstream= */ true);
        check();
    }

    private Stream<Slice> madeFrom(Slice input) {
        return model.readers(input).stream()
                .map(reader -> model.outputs(reader.producer(), reader.window()).get(0));
    }

    private void fillTheFactory() {
        model.factory.watchesExternalData = withOptIns;
        RandomEdits.CLUSTERS.forEach(this::putCluster);
        IntStream.range(0, DATASETS).forEach(this::createDataset);
        for (int i = 0; i < 4; i++) {
            deploy(edits.withAnotherPipeline(model.factory));
            check();
        }
    }

    private void check() {
        Instant firstPoll = clock.instant().plusSeconds(5);
        catchUp();
        checker.check(firstPoll, clock.instant());
        if (random.oneIn(3)) {
            sweep();
        }
        assertThat(takeHealed()).as("slices that only the sweep set going").isEmpty();
    }

    /** Polls until no more jobs end, because a job that one poll kills is seen to have ended only at the next. */
    private void catchUp() {
        int ended;
        do {
            ended = cluster.jobCount() - cluster.running().size();
            jumpTo(clock.instant().plusSeconds(5));
        } while (ended != cluster.jobCount() - cluster.running().size());
    }

    private void logStep(String step) {
        steps.add(clock.instant() + " " + step);
    }

    private void putCluster(String name) {
        model.slots.put(name, 2 + random.below(5));
        logStep("cluster " + name + " has " + model.slots.get(name) + " slots");
        put(
                "linkedservices/" + name,
                Definitions.service(
                        "Livy",
                        "url:'%1$s', yarnUrl:'%1$s', linkedServiceName:'store', maxConcurrentBatches:%2$d"
                                .formatted(cluster.url(), model.slots.get(name))));
    }

    private void changeACluster() {
        String name = random.pick(RandomEdits.CLUSTERS);
        if (model.factory.producers().stream()
                .noneMatch(producer -> producer.policy().cluster().equals(name))) {
            deleteWhileJobsEnd(
                    "linkedservices/" + name,
                    job -> job.producer.policy().cluster().equals(name));
            check();
        }
        putCluster(name);
    }

    private void createDataset(int number) {
        FactoryDefinitions after = model.factory.copy();
        after.grids.put(
                number,
                withOptIns && random.oneIn(4)
                        ? ModelGrid.UNEVEN
                        : ModelGrid.every(random.pick(List.of(1, 1, 1, 1, 2, 3))));
        if (number == 0 && (withOptIns || random.oneIn(2))) {
            after.external.add(number);
        }
        deploy(after);
        set(number, FactoryDefinitions.BEFORE_ORIGIN, "Ready");
    }

    /** Sends every changed definition in one call. */
    private void deploy(FactoryDefinitions after) {
        FactoryDefinitions before = model.factory;
        List<String> documents = new ArrayList<>();
        after.grids.forEach((number, grid) -> {
            if (!before.grids.containsKey(number)
                    || before.external.contains(number) != after.external.contains(number)) {
                logStep("put d" + number + ", " + grid.availability()
                        + (after.external.contains(number) ? ", external" : ""));
                documents.add(after.datasetJson(number));
            }
        });
        after.pipelines.forEach((name, pipeline) -> {
            if (!pipeline.equals(before.pipelines.get(name))) {
                logStep("put " + pipeline);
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
        Pipeline pipeline = random.pick(model.factory.pipelines.values());
        delete(pipeline);
        if (random.oneIn(3)) {
            check();
            FactoryDefinitions after = model.factory.copy();
            after.external.add(pipeline.activities().get(0).outputs().get(0));
            if (after.isValid()) {
                deploy(after);
            }
        }
    }

    private void delete(Pipeline pipeline) {
        logStep("delete " + pipeline.name());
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
                        : edits.withAnotherPipeline(model.factory));
    }

    /** Deletes a dataset with all that uses it, and creates it again, perhaps on another grid. */
    private void rebuildADataset() {
        int number = random.below(DATASETS);
        for (Pipeline pipeline : List.copyOf(model.factory.pipelines.values())) {
            if (model.factory.uses(pipeline, number)) {
                delete(pipeline);
                check();
            }
        }
        deleteWhileJobsEnd("datasets/d" + number, job -> job.producer.outputs().contains(number));
        FactoryDefinitions after = model.factory.copy();
        after.grids.remove(number);
        after.external.remove(number);
        model.deploy(after);
        check();
        createDataset(number);
        bringAPipelineBack();
    }

    private void rebuildTheFactory() {
        logStep("delete the factory");
        CompletableFuture<Api.Reply> answer = CompletableFuture.supplyAsync(() -> api.delete(""));
        await().pollInterval(Duration.ofMillis(10))
                .until(() -> answer.isDone()
                        || api.get("pipelines").json().path("value").isEmpty());
        acceptKills();
        catchUpUntil(answer);
        model.deploy(new FactoryDefinitions());
        put("", "");
        put("linkedservices/store", Definitions.service("OnPremisesFileServer", "host:'" + store + "'"));
        deleted.clear();
        check();
        fillTheFactory();
    }

    /**
     * A DELETE waits for the jobs that it concerns, so end them meanwhile: jobs that are being stopped die, and the
     * others succeed.
     */
    private void deleteWhileJobsEnd(String path, Predicate<Model.Job> concerned) {
        logStep("delete " + path);
        CompletableFuture<Api.Reply> answer = CompletableFuture.supplyAsync(() -> api.delete(path));
        for (Model.Job job : model.jobs.stream().filter(concerned).toList()) {
            job.fake.ignoresLivyKill = job.fake.ignoresYarnKill = false;
            if (!job.stopping) {
                job.fake.succeed();
            }
        }
        catchUpUntil(answer);
    }

    /** The answer also waits until the batches of the ended runs are deleted, which takes a second round. */
    private void catchUpUntil(CompletableFuture<Api.Reply> answer) {
        catchUp();
        catchUp();
        settled(answer.join());
    }

    private void endAJob() {
        if (model.jobs.isEmpty()) {
            random.pick(List.<Runnable>of(this::deliver, this::rerun, this::letTimePass, this::bringAPipelineBack))
                    .run();
        } else {
            random.pick(model.jobs).fake.endIn(Duration.ZERO, !random.oneIn(5));
        }
    }

    /**
     * Random events seldom fail one job often enough to reach a longer pause or to pause its pipeline, so this does.
     */
    private void breakAJob() {
        if (model.jobs.isEmpty()) {
            endAJob();
            return;
        }
        String label = random.pick(model.jobs).producer.label();
        for (int failures = 0; failures < 4; failures++) {
            Optional<Model.Job> job = model.jobs.stream()
                    .filter(each -> each.producer.label().equals(label))
                    .min(comparing(each -> -each.attempt));
            if (job.isEmpty()) {
                return;
            }
            job.get().fake.failIn(Duration.ZERO);
            check();
            jumpTo(clock.instant().plus(Duration.ofMinutes(FactoryDefinitions.RETRY_PAUSE_MINUTES + 1)));
            logStep("the first pause between attempts is over");
            check();
        }
    }

    /** Skips a slice that a waiting window reads, and then reruns it with its downstream. */
    private void skipAndTakeBack() {
        List<Slice> inputs = model.slices.all().stream()
                .filter(input -> input.window.start() >= FactoryDefinitions.ORIGIN && input.window.end() <= 24 * 60)
                .filter(input -> madeFrom(input).anyMatch(output -> output.is("Waiting")))
                .toList();
        if (!inputs.isEmpty()) {
            Slice input = random.pick(inputs);
            set(input.dataset, input.window, "Skipped");
            check();
            rerun(input.dataset, input.window, List.of("Skipped"), /* downstream= */ true);
        }
    }

    private void acceptKills() {
        logStep("the cluster takes kills");
        model.jobs.forEach(job -> job.fake.ignoresLivyKill = job.fake.ignoresYarnKill = false);
    }

    private void letTimePass() {
        jumpTo(clock.instant().plus(Duration.ofMinutes(11 + random.below(50))));
        logStep("time has passed");
    }

    private void restartOrRebuild() {
        if (random.oneIn(8)) {
            rebuildTheFactory();
            return;
        }
        logStep("restart");
        service.stopEngine();
        service.startEngine();
    }

    private void deliver() {
        List<Slice> changed = new ArrayList<>();
        for (int dataset : model.factory.external) {
            MinuteRange range = random.oneIn(2) ? MinuteRange.ofHours(18, 30) : range();
            logStep("deliver d" + dataset + " " + range);
            for (MinuteRange window : range.cut(ModelGrid.HOURLY)) {
                Scratch.write(
                        store.resolve("d%d/2024-03-0%d/%02d/part"
                                .formatted(dataset, 1 + window.start() / 1440, window.start() / 60 % 24)),
                        "x");
                checker.delivered.add(List.of(dataset, window.start()));
                model.slices
                        .at(dataset, window.start())
                        .filter(slice -> slice.window.start() == window.start()
                                && slice.is("Ready")
                                && slice.watchedUntil.isAfter(clock.instant()))
                        .ifPresent(changed::add);
            }
        }
        if (changed.isEmpty()) {
            letTimePass();
        } else {
            letLateDataSettle(changed);
        }
    }

    /**
     * The change is seen within the longest pause of a watch, which is half an hour here, and settles a minute later.
     */
    private void letLateDataSettle(List<Slice> changed) {
        Instant seen = clock.instant().plus(Duration.ofMinutes(31));
        jumpTo(seen);
        check();
        jumpTo(seen.plusSeconds(50));
        check();
        jumpTo(seen.plusSeconds(60));
        logStep("late data has settled");
        changed.forEach(model::markReadersStale);
    }

    private MinuteRange range() {
        int from = 18 + random.below(8);
        return MinuteRange.ofHours(from, from + random.pick(List.of(1, 1, 2, 6)));
    }

    private void cancel() {
        if (model.jobs.isEmpty()) {
            return;
        }
        Model.Job job = random.pick(model.jobs);
        logStep("cancel " + job.fake.label() + " " + job.window);
        post("runs/" + job.fake.conf("spark.yarn.tags").substring("sliced-".length()) + "/cancel");
        model.cancel(job);
    }

    private void pauseOrResume() {
        if (model.factory.pipelines.isEmpty()) {
            return;
        }
        String name = random.pick(model.paused.isEmpty() ? model.factory.pipelines.keySet() : model.paused);
        boolean terminate = random.oneIn(2);
        String call = name + (model.paused.contains(name) ? "/resume" : "/pause?terminateExecutions=" + terminate);
        logStep(call);
        post("pipelines/" + call);
        model.policies.forgetFailures(name);
        if (!model.paused.remove(name) && model.paused.add(name) && terminate) {
            model.jobs.stream()
                    .filter(job -> !job.orphan && job.producer.pipeline().name().equals(name))
                    .forEach(job -> model.stopUnlessStopping(job, Model.CANCEL));
        }
    }

    private void setSlices() {
        set(
                random.below(DATASETS),
                range(),
                random.pick(List.of("Waiting", "Waiting", "Ready", "Ready", "Failed", "Skipped")));
    }

    private void set(int dataset, MinuteRange range, String state) {
        logStep("set d" + dataset + " " + range + " to " + state);
        Api.Reply reply =
                api.put("datasets/d" + dataset + "/slices/setstatus?" + range.query(), "{SliceState:'" + state + "'}");
        Set<Slice> chosen = model.withSiblings(model.slices.in(dataset, range));
        if (model.factory.producersOf(dataset).isEmpty() && !state.equals("Waiting")) {
            List<MinuteRange> windows = range.cut(model.factory.grids.get(dataset));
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
        int dataset = random.below(DATASETS);
        MinuteRange range = range();
        List<String> states = random.pick(
                List.of(List.of("Failed"), List.of("Ready"), List.of("Ready", "Failed", "InProgress", "Skipped")));
        rerun(dataset, range, states, !random.oneIn(3));
    }

    private void rerun(int dataset, MinuteRange asked, List<String> states, boolean downstream) {
        MinuteRange range = asked.widenedTo(model.factory.grids.get(dataset));
        logStep("rerun d" + dataset + " " + range + " " + states + (downstream ? " with downstream" : ""));
        Set<Slice> chosen = model.withSiblings(model.slices.in(dataset, range).stream()
                .filter(slice -> states.contains(slice.state))
                .toList());
        int override = withOptIns && random.oneIn(2) && !model.factory.external.contains(dataset) ? ++overrides : 0;
        settled(api.post(
                "rerun?dataset=d" + dataset + "&" + range.query() + "&state=" + String.join(",", states)
                        + "&downstream=" + downstream,
                override == 0 ? "" : "{typeProperties:{sparkConfig:{override:" + override + "}}}"));
        model.setAll(downstream ? ModelReruns.withDownstream(model, chosen, clock.instant()) : chosen, "Waiting");
        chosen.stream().filter(slice -> slice.triggeredBy != null).forEach(slice -> slice.override = override);
    }
}
