package dev.sliced.bench;

import java.util.concurrent.Callable;
import org.apache.commons.lang3.exception.ExceptionUtils;

/** Runs the body of a main method, and exits with 0 if it passed. Exiting stops every server that the body started. */
final class Program {
    private Program() {}

    static void run(Callable<Boolean> body) {
        boolean passed = false;
        try {
            passed = body.call();
        } catch (Exception | AssertionError e) {
            System.err.println(ExceptionUtils.getStackTrace(e));
        }
        System.exit(passed ? 0 : 1);
    }
}
