package dev.sliced.runner.local;

/** One attempt's own work. It throws to fail, and {@link Execution} decides from the exception whose fault that was. */
public interface Work {
    /** Connects to all that the work needs, and changes nothing. An outage here puts the window back into the queue. */
    void connect();

    void run();
}
