package dev.sliced.runner.local;

import dev.sliced.catalog.Factory;
import dev.sliced.slice.run.Run;
import org.apache.commons.codec.digest.DigestUtils;

/**
 * The names of the locks that a run's sessions hold in a user's database. SQL Server shows only 32 characters of a
 * name.
 */
final class Locks {
    private Locks() {}

    /**
     * By this lock, any replica finds the session that writes for the run. It is also that session's application name.
     */
    static String ofWriter(Run run) {
        return name("writer " + run.id());
    }

    static String ofReader(Run run) {
        return name("reader " + run.id());
    }

    /** Keeps two attempts at a window apart, even if the first was ended by force. */
    static String ofWindow(Factory factory, Run run) {
        return name(factory.header().uid() + " " + run.span().datasetId() + " "
                + run.span().windowStart());
    }

    private static String name(String owner) {
        return "sliced-" + DigestUtils.sha256Hex(owner).substring(0, 25);
    }
}
