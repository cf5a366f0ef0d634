package dev.sliced.runner.livy.client;

import dev.sliced.fake.FakeCluster;
import dev.sliced.fake.FakeJob;
import java.time.Clock;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

@ParameterizedClass
@ValueSource(booleans = {true, false})
class FakeContractTest extends ClusterContract {
    private final FakeCluster fake = new FakeCluster(Clock.systemUTC());

    FakeContractTest(boolean knowsNames) {
        fake.knowsNames = knowsNames;
    }

    @AfterEach
    void close() {
        fake.close();
    }

    @Override
    String livyUrl() {
        return fake.url();
    }

    @Override
    String yarnUrl() {
        return fake.url();
    }

    @Override
    boolean knowsNames() {
        return fake.knowsNames;
    }

    @Override
    Map<String, Object> job(JobBehaviour behaviour) {
        fake.script = switch (behaviour) {
            case SUCCEED -> FakeJob::succeed;
            case FAIL -> FakeJob::fail;
            case KEEP_RUNNING -> job -> {};
            case PRINT_HUGE_LINE ->
                job -> {
                    job.fail();
                    job.stdout = "before\nfirst" + "x".repeat(5 << 20) + "last\n";
                };
        };
        return Map.of("file", "/main.jar");
    }
}
