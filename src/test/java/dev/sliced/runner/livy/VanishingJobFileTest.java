package dev.sliced.runner.livy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeJob;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceTestBase;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A deployment takes a job's files away for a moment. */
class VanishingJobFileTest extends ServiceTestBase {
    private static final Duration DEPLOYMENT = Duration.ofSeconds(5);

    /** Starts the first of 20 hourly jobs, deletes the file, and lets that job succeed. */
    private void remove(String file) throws IOException {
        Scratch.write(store.resolve("job/jars/lib-1.jar"), "jar");
        cluster.holdJobs();
        produce(20, "");
        Files.delete(store.resolve(file));
        cluster.script = FakeJob::succeed;
        cluster.job(0).succeed();
    }

    @ParameterizedTest
    @ValueSource(strings = {"job/main.jar", "job/jars/lib-1.jar"})
    void theActivityIsHeldUntilTheFileIsBack(String file) throws IOException {
        remove(file);
        pass(DEPLOYMENT);
        assertThat(states("out").subList(1, 20)).containsOnly("Waiting/ComputeResources");
        assertThat(slice("out", 19).path("reason").asString()).contains(file + " has vanished");
        assertThat(api.get("status").at("/stores/0/cause")).contains(file + " has vanished");

        Scratch.write(store.resolve(file), "new");
        pass(Duration.ofSeconds(10));
        assertThat(runStatuses("out")).hasSize(20).containsOnly("Succeeded");
        assertThat(cluster.jobs()).allMatch(job -> job.request.path("jars").size() == 1);
    }

    @ParameterizedTest
    @CsvSource({"job/main.jar, Failed", "job/jars/lib-1.jar, Ready"})
    void theWaitEndsAfterTenMinutesAndARestartDoesNotProlongIt(String file, String state) throws IOException {
        remove(file);
        pass(Duration.ofMinutes(5));
        service.stopEngine();
        service.startEngine();
        pass(Duration.ofSeconds(295));
        assertThat(states("out").subList(1, 20)).containsOnly("Waiting/ComputeResources");
        pass(Duration.ofSeconds(15));
        assertThat(states("out").subList(1, 20)).containsOnly(state);
    }

    @Test
    void aFileThatAnotherHasReplacedIsNotWaitedFor() throws IOException {
        remove("job/jars/lib-1.jar");
        Scratch.write(store.resolve("job/jars/lib-2.jar"), "jar");
        poll();
        assertThat(states("out")).containsOnly("Ready");
    }

    @ParameterizedTest
    @CsvSource({"job, true, 'Abandoned,Succeeded'", "job, false, FailedExecution", "data, true, FailedExecution"})
    void aFileThatSparkCouldNotFetchSpendsNoRetryIfItWasBeingReplaced(
            String folder, boolean replaced, String statuses) {
        cluster.script = job -> {
            cluster.script = FakeJob::succeed;
            job.inYarn = false;
            job.livyLog = "Exception in thread \"main\" java.io.FileNotFoundException: File file:" + store + "/"
                    + folder + "/main.jar does not exist";
            job.failIn(Duration.ZERO);
            if (replaced) {
                Scratch.write(store.resolve("job/main.jar"), "the next version");
            }
        };
        produce(1, "");
        poll();
        assertThat(runStatuses("out")).containsExactly(statuses.split(",", -1));
    }

    @Test
    void anUploadThatGetsItsFinalNameHasNotVanished() throws IOException {
        Scratch.write(store.resolve("job/jars/.lib-1.jar.Xk3fQ9"), "j");
        remove("job/jars/.lib-1.jar.Xk3fQ9");
        poll();
        assertThat(states("out")).containsOnly("Ready");
    }
}
