package dev.sliced.runner;

import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/**
 * A runner that has nothing to do with Livy passes the same contract, so neither the engine nor the contract depends on
 * Livy.
 */
class InMemoryRunnerTest extends RunnerContract {
    private final InMemoryHost host = new InMemoryHost();

    @BeforeEach
    void connect() {
        InMemoryRunner.use(host);
    }

    @AfterEach
    void disconnect() {
        InMemoryRunner.use(new InMemoryHost());
    }

    @Override
    protected Host host() {
        return host;
    }
}
