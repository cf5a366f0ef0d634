package dev.sliced.engine.timer;

/**
 * A duty whose work is done for one factory at a time. Its passes only find the factories that have work, and
 * {@link FactoryWorkers} runs the steps.
 */
public interface PerFactoryDuty extends BackgroundDuty {
    /** Does a bounded amount of work. If more is left, it must ask for another step. */
    void step(long factoryId);
}
