package dev.sliced.cluster;

import java.time.Instant;

/** What became of a POST. */
public sealed interface Submission {
    record Accepted(Batch batch) implements Submission {}

    /** Livy will not run this request, now or later. */
    record Refused(String message) implements Submission {}

    /** Nothing ran, for certain, and the job is not to blame. */
    record NotTaken(String cause, Instant until) implements Submission {}

    /** The batch may or may not exist. */
    record Unknown(String cause) implements Submission {}
}
