package dev.sliced.engine.timer;

/** A duty whose work is done for one factory at a time. Its passes only find the factories, and {@link FactoryWorkers} take the steps. */
public interface PerFactoryDuty extends BackgroundDuty {
    /** A bounded amount of work. It asks for another step if there is more. */
    void step(long factoryId);
}
