package dev.sliced.engine;

/** A duty whose work is done for one factory at a time. Its passes only find the factories, and {@link FactoryWorkers} take the steps. */
interface FactoryDuty extends Duty {
    /** A bounded amount of work. It asks for another step if there is more. */
    void step(long factoryId);
}
