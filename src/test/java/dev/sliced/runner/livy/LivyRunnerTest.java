package dev.sliced.runner.livy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.fake.FakeJob;
import dev.sliced.fake.TestServer;
import dev.sliced.runner.RunnerContract;
import dev.sliced.support.Definitions;
import java.util.function.Supplier;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** The runner contract, on a Livy that knows batch names and on Livy 0.5, which does not. */
@ParameterizedClass
@ValueSource(booleans = {true, false})
class LivyRunnerTest extends RunnerContract {
    private static final String POST = "POST /batches";

    private volatile Supplier<TestServer.Response> delayedPost;

    LivyRunnerTest(boolean knowsNames) {
        cluster.knowsNames = knowsNames;
        cluster.holdJobs();
    }

    @Override
    protected Host host() {
        return new LivyHost();
    }

    private final class LivyHost implements Host {
        @Override
        public String activity(String policy) {
            return Definitions.activity("", "out", policy);
        }

        @Override
        public int jobsStarted() {
            return cluster.jobCount();
        }

        @Override
        public int jobsRunning() {
            return cluster.running().size();
        }

        @Override
        public long calls() {
            return cluster.requests.size();
        }

        @Override
        public boolean holdsLeftovers() {
            return cluster.batchesHeld() > 0;
        }

        @Override
        public void print(String output) {
            cluster.running().forEach(job -> job.livyLog = output);
        }

        @Override
        public void succeedRunningJobs() {
            cluster.running().forEach(FakeJob::succeed);
        }

        @Override
        public void failRunningJobs(String output, String error) {
            for (FakeJob job : cluster.running()) {
                job.fail();
                job.stdout = output + "\nException in thread \"main\" java.io.IOException: " + error;
            }
        }

        @Override
        public void loseNextAnswer() {
            cluster.once(POST, TestServer.Fault.afterwards(TestServer.Response.DROP));
        }

        @Override
        public void loseNextStart() {
            cluster.once(POST, TestServer.Fault.instead(TestServer.Response.DROP));
        }

        @Override
        public void delayNextStart() {
            cluster.once(POST, server -> {
                delayedPost = server;
                return TestServer.Response.DROP;
            });
        }

        @Override
        public void deliverDelayedStart() {
            assertThat(delayedPost.get().status()).isEqualTo(201);
        }

        @Override
        public void forgetJobs() {
            cluster.restartLivy();
            cluster.jobs().forEach(job -> job.inYarn = false);
        }

        @Override
        public void refuseNextStart(String reason) {
            cluster.once(POST, TestServer.Fault.instead(TestServer.Response.json(400, reason)));
        }

        @Override
        public void goDown() {
            cluster.down();
        }

        @Override
        public void comeBack() {
            cluster.up();
        }
    }
}
